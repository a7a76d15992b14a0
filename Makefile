# DSN=postgres://… uses that server in place of a throwaway one.
DSN ?=
LISTEN ?= 127.0.0.1:8080
FUZZTIME ?= 3m
LOADTIME ?= 60s
# How many cases test-random gives each property test, and from what seed.
CHECKS ?= 1000
SEED ?= $(shell date +%s)
# Flags for go test, such as -race.
TESTFLAGS ?=
# The versions of PostgreSQL that test-topology runs on: 15, 17 or 18.
VERSIONS ?= 15 18
# What test, test-docker and test-topology run.
PACKAGES ?= ./...

# A test that waits leaves its core to another. go vet is part of lint.
FLAGS = -timeout 30m -p 3 -parallel 4 -vet=off $(TESTFLAGS)
# Go and a local server keep the memory that they free, which saves page faults.
ROOMY = GOGC=400 GLIBC_TUNABLES=glibc.malloc.hugetlb=1:glibc.malloc.top_pad=4194304:glibc.malloc.trim_threshold=268435456
# These give all the packages of a run one server.
SHARED = $(ROOMY) go run ./integration/withserver
IN_CONTAINER = $(ROOMY) scripts/test-containers.sh go run -tags docker ./integration/withserver

ifneq ($(DSN),)
export PGSEEK_TEST_DSN = $(DSN)
endif

.PHONY: demo test test-docker test-topology test-random test-extensions test-citus test-browser test-load test-compat fuzz bench bench-docker lint api images

demo:
	go build -o bin/pgseek ./cmd/pgseek
	@exec bin/pgseek demo --listen '$(LISTEN)' $(if $(DSN),--dsn "$$PGSEEK_TEST_DSN")

test:
	$(SHARED) go test $(FLAGS) $(PACKAGES)

# PGSEEK_POSTGRES_IMAGE replaces the official image.
test-docker:
	$(IN_CONTAINER) go test $(FLAGS) -count=1 $(PACKAGES)

test-topology:
	set -e; for version in $(VERSIONS); do \
		scripts/build-image.sh $$version; \
		PGSEEK_POSTGRES_IMAGE=pgseek-postgres:$$version $(IN_CONTAINER) go test $(FLAGS) -count=1 -tags topology $(PACKAGES); \
	done

test-random:
	PGSEEK_TEST_ALL=1 $(SHARED) go test $(FLAGS) -timeout 0 ./integration -rapid.seed $(SEED) -rapid.checks $(CHECKS)
	$(SHARED) go test $(FLAGS) -timeout 0 ./integration/lists -seed $(SEED) -bases $(CHECKS)

test-extensions:
	$(if $(PGSEEK_TEST_DSN),,scripts/build-image.sh 18 && scripts/test-containers.sh) go test $(FLAGS) -count=1 -tags extensions ./integration/extensions

# PGSEEK_CITUS_DSN names a coordinator. Without it, Citus's official image is started.
test-citus:
	$(if $(PGSEEK_CITUS_DSN),,scripts/test-containers.sh) go test -count=1 -timeout 30m -tags citus $(TESTFLAGS) ./integration/citus

test-browser:
	go test $(FLAGS) -tags browser ./integration/command -run Browser

test-load:
	go test -count=1 -v -timeout 0 -tags load $(TESTFLAGS) ./integration/load -duration $(LOADTIME)

test-compat:
	$(SHARED) go -C compat test $(FLAGS) ./...

fuzz:
	scripts/fuzz.sh $(FUZZTIME)

bench:
	$(MAKE) -C bench

# The container keeps its data in memory, so choose sections: ARGS='-sections partitions'.
bench-docker:
	scripts/test-containers.sh go run -tags docker ./integration/withserver $(MAKE) -C bench

lint:
	scripts/lint.sh

api:
	scripts/api.sh

images:
	set -e; for image in $(VERSIONS) go; do scripts/build-image.sh $$image; done
