//go:build docker && unix

package command_test

import _ "github.com/pgseek/pgseek/integration/containers" // runs the tests in a container
