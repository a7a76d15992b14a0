//go:build docker

package lists

import _ "github.com/pgseek/pgseek/integration/containers" // runs the tests in a container
