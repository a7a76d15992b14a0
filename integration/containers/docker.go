//go:build docker

package containers

import (
	"context"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
)

// With the build tag docker, importing this package moves the tests into a container.
func init() {
	pgtest.StartServer = func(ctx context.Context) (string, func(), error) { return Server(ctx) }
}
