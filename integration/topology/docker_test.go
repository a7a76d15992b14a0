//go:build docker && topology

package topology_test

import _ "github.com/pgseek/pgseek/integration/containers" // runs the tests in a container
