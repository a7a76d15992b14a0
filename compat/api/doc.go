// Package api holds tests of pgseek with the tools that publish an API: OpenAPI's
// validator and client generator, huma, Connect and gqlgen. Each framework has a
// worked example in a directory of its own.
package api
