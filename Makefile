# DSN=postgres://… uses that server in place of a throwaway one.
DSN ?=
LISTEN ?= 127.0.0.1:8080
FUZZTIME ?= 3m

ifneq ($(DSN),)
export PGSEEK_TEST_DSN = $(DSN)
endif

.PHONY: demo test test-docker test-topology test-load fuzz bench lint api images

demo:
	go build -o bin/pgseek ./cmd/pgseek
	@exec bin/pgseek demo --listen '$(LISTEN)' $(if $(DSN),--dsn "$$PGSEEK_TEST_DSN")

test:
	go test ./...
