#!/usr/bin/env bash
# Builds container images from Debian's packages, for machines that cannot pull
# any. Needs root, debootstrap and a Docker engine. An image that exists is kept,
# so remove pgseek-golang when the command's dependencies change.
#
#   build-image.sh 15   pgseek-postgres:15  PostgreSQL 15 and PgBouncer (bookworm)
#   build-image.sh 17   pgseek-postgres:17  PostgreSQL 17 and PgBouncer (trixie)
#   build-image.sh go   pgseek-golang       this machine's Go and the project's
#                                           modules, to build the Dockerfile
#
# DEBIAN_MIRROR replaces debootstrap's default mirror.
set -euo pipefail
cd "$(dirname "$0")/.."

case "${1:-}" in
15) image=pgseek-postgres:15 suite=bookworm ;;
17) image=pgseek-postgres:17 suite=trixie ;;
go) image=pgseek-golang suite=bookworm ;;
*) echo "usage: $0 15|17|go" >&2 && exit 2 ;;
esac

if docker image inspect "$image" >/dev/null 2>&1; then
	echo "$image exists"
	exit 0
fi
if [ "$(id -u)" != 0 ] || ! command -v debootstrap >/dev/null; then
	echo "$0: building $image needs root and debootstrap" >&2
	exit 1
fi

work=$(mktemp -d)
root=$work/root
trap 'rm -rf --one-file-system "$work"' EXIT

# quietly shows a command's output only if it fails.
quietly() {
	"$@" >"$work/log" 2>&1 || { tail -n 30 "$work/log" >&2 && return 1; }
}

install_postgres() {
	printf '#!/bin/sh\nexit 101\n' >"$root/usr/sbin/policy-rc.d"
	chmod +x "$root/usr/sbin/policy-rc.d"
	mkdir -p "$root/etc/postgresql-common/createcluster.d"
	echo "create_main_cluster = false" >"$root/etc/postgresql-common/createcluster.d/none.conf"
	quietly chroot "$root" apt-get update
	quietly env DEBIAN_FRONTEND=noninteractive LC_ALL=C chroot "$root" \
		apt-get install -y --no-install-recommends "postgresql-$1" pgbouncer locales
	quietly chroot "$root" localedef -i en_US -f UTF-8 en_US.UTF-8
	install -m 0755 scripts/postgres-entrypoint.sh "$root/usr/local/bin/docker-entrypoint.sh"
	changes=(
		--change "ENV PATH=/usr/lib/postgresql/$1/bin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
		--change "ENV PGDATA=/var/lib/postgresql/data LANG=en_US.utf8"
		--change 'ENTRYPOINT ["docker-entrypoint.sh"]' --change 'CMD ["postgres"]'
		--change 'EXPOSE 5432'
	)
}

install_go() {
	cp -RL "$(go env GOROOT)" "$root/usr/local/go"
	GOMODCACHE=$root/go/pkg/mod GOFLAGS=-modcacherw quietly go list -deps ./cmd/pgseek
	changes=(--change 'ENV PATH=/usr/local/go/bin:/usr/bin:/bin GOPATH=/go GOPROXY=off')
}

echo "building $image from Debian $suite"
quietly debootstrap --variant=minbase "$suite" "$root" ${DEBIAN_MIRROR:+"$DEBIAN_MIRROR"}
if [ "$1" = go ]; then install_go; else install_postgres "$1"; fi
rm -rf "$root"/var/cache/apt/archives/*.deb "$root"/var/lib/apt/lists/* "$root"/usr/share/{doc,man}
tar -C "$root" -c . | docker import "${changes[@]}" - "$image"
