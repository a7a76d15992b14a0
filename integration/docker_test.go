//go:build docker

package integration

import _ "github.com/pgseek/pgseek/integration/containers" // runs the tests in a container
