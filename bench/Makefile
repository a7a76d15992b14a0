# ARGS='-sections page,offset' is passed to the program; ARGS=-h lists its flags.
ARGS ?=

# Room for the large table and the index being read, if the server is a throwaway.
export PGSEEK_PG_BUFFERS ?= 2GB

.PHONY: bench lint

bench:
	@go run . -plot ../docs/depth.svg $(ARGS)

lint:
	go vet ./...
	golangci-lint run --allow-parallel-runners ./...
