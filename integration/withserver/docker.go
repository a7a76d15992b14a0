//go:build docker

package main

import _ "github.com/pgseek/pgseek/integration/containers" // starts the server in a container
