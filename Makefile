# DSN=postgres://… uses that server in place of a throwaway one.
DSN ?=
LISTEN ?= 127.0.0.1:8080
FUZZTIME ?= 3m
LOADTIME ?= 60s
# Flags for go test, such as -race.
TESTFLAGS ?=
# The versions of PostgreSQL that test-topology runs on.
VERSIONS ?= 15 17

ifneq ($(DSN),)
export PGSEEK_TEST_DSN = $(DSN)
endif

.PHONY: demo test test-docker test-topology test-extensions test-citus test-browser test-load test-compat fuzz bench lint api images

demo:
	go build -o bin/pgseek ./cmd/pgseek
	@exec bin/pgseek demo --listen '$(LISTEN)' $(if $(DSN),--dsn "$$PGSEEK_TEST_DSN")

test:
	go test -timeout 30m $(TESTFLAGS) ./...

# PGSEEK_POSTGRES_IMAGE replaces the official image.
test-docker:
	scripts/test-containers.sh -tags docker $(TESTFLAGS) ./integration/...

test-topology:
	set -e; for version in $(VERSIONS); do \
		scripts/build-image.sh $$version; \
		PGSEEK_POSTGRES_IMAGE=pgseek-postgres:$$version \
			scripts/test-containers.sh -tags docker,topology $(TESTFLAGS) ./integration/...; \
	done

test-extensions:
	$(if $(PGSEEK_TEST_DSN),go test -count=1,scripts/build-image.sh 18 && scripts/test-containers.sh) -tags extensions $(TESTFLAGS) ./integration/extensions

# PGSEEK_CITUS_DSN names a coordinator. Without it, Citus's official image is started.
test-citus:
	$(if $(PGSEEK_CITUS_DSN),go test -count=1,scripts/test-containers.sh) -tags citus $(TESTFLAGS) ./integration/citus

test-browser:
	go test -tags browser $(TESTFLAGS) ./integration/command -run Browser

test-load:
	go test -count=1 -v -timeout 0 -tags load $(TESTFLAGS) ./integration/load -duration $(LOADTIME)

test-compat:
	cd compat && go test $(TESTFLAGS) ./...

fuzz:
	scripts/fuzz.sh $(FUZZTIME)

bench:
	$(MAKE) -C bench

lint:
	scripts/lint.sh

api:
	scripts/api.sh

images:
	set -e; for image in $(VERSIONS) go; do scripts/build-image.sh $$image; done
