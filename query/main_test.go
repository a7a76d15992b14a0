package query_test

import (
	"os"
	"testing"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Examples(m.Run, pgtest.Accounts)) }
