// Package otel shows how to report a collection's pages to OpenTelemetry.
package otel
