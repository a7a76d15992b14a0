#!/usr/bin/env bash
# Type-checks and lints every module, tests included. The linters include go vet's.
set -euo pipefail
cd "$(dirname "$0")/.."

version=v2.15.0
tools=$PWD/bin/golangci-lint-$version
[ -x "$tools/golangci-lint" ] || GOBIN=$tools go install "github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$version"

for module in . bench compat; do
	echo "linting module $module"
	(
		cd "$module"
		go mod tidy -diff
		go build -o /dev/null ./...
		"$tools/golangci-lint" run --allow-parallel-runners ./...
	)
done
