// Package api holds tests of pgseek with the tools that publish an API: OpenAPI's
// validator and client generator, huma, Connect and gqlgen. Each framework has a
// worked example in a directory of its own.
//
// The generated code is checked in. To make it again, run go generate with protoc,
// protoc-gen-go, protoc-gen-connect-go and gqlgen on the path.
package api
