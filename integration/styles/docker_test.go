//go:build docker

package styles_test

import _ "github.com/pgseek/pgseek/integration/containers" // runs the tests in a container
