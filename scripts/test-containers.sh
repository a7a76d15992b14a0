#!/usr/bin/env bash
# Runs a command, and then removes any container that its tests left: a panic, a
# timeout or Ctrl-C skips their own cleaning up.
set -euo pipefail
cd "$(dirname "$0")/.."

export PGSEEK_TEST_RUN=$$-$RANDOM$RANDOM

remove_containers() {
	for id in $(docker ps --all --quiet --filter "label=pgseek.run=$PGSEEK_TEST_RUN"); do
		docker rm --force --volumes "$id" >/dev/null
	done
}
trap remove_containers EXIT

"$@"
