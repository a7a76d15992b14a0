#!/usr/bin/env bash
# Fails if a public package has changed incompatibly since the baseline in api/.
# With --update it then records today's API, so that additions are guarded too.
set -euo pipefail
cd "$(dirname "$0")/.."

version=v0.0.0-20261121134650-e1094eeca1b5
tools=$PWD/bin/apidiff-$version
[ -x "$tools/apidiff" ] || GOBIN=$tools go install "golang.org/x/exp/cmd/apidiff@$version"

packages=(cursor migrations pgseektest pgstore query rest sqldb)
for package in "${packages[@]}"; do
	[ -e "api/$package.apidiff" ] || [ "${1:-}" != --update ] || continue # a new package
	changes=$("$tools/apidiff" -incompatible "api/$package.apidiff" "github.com/pgseek/pgseek/$package")
	if [ -n "$changes" ]; then
		printf 'package %s breaks its users:\n%s\n' "$package" "$changes" >&2
		broken=1
	fi
done
[ -z "${broken:-}" ] || exit 1

if [ "${1:-}" = --update ]; then
	export GOFLAGS="$(go env GOFLAGS) -trimpath"
	for package in "${packages[@]}"; do
		"$tools/apidiff" -w "api/$package.apidiff" "github.com/pgseek/pgseek/$package"
	done
fi
echo "the API is compatible with its baseline"
