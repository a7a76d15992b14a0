#!/usr/bin/env bash
# Runs each fuzz target for the given time, such as 3m or 1000x.
set -euo pipefail
cd "$(dirname "$0")/.."

time=${1:?usage: $0 TIME}

status=0
for module in . compat; do
	# go test prints a package's matching names, and then a line that names it.
	targets=$(go -C "$module" test -list '^Fuzz' ./... | awk '
		/^Fuzz/ { names[n++] = $1 }
		/^ok/   { for (i = 0; i < n; i++) print $2, names[i]; n = 0 }')
	if [ -z "$targets" ]; then
		echo "$0: no fuzz target was found in module $module" >&2
		exit 1
	fi
	while read -r package target; do
		echo "== $package $target"
		go -C "$module" test -run '^$' -fuzz "^$target\$" -fuzztime "$time" "$package" </dev/null || status=1
	done <<<"$targets"
done
exit $status
