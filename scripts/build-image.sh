#!/usr/bin/env bash
# Builds container images from Debian's packages, for machines that cannot pull
# any. Needs root, mmdebstrap and a Docker engine. An image that exists is kept,
# so remove pgseek-golang when the command's dependencies change.
#
#   build-image.sh 15   pgseek-postgres:15  PostgreSQL 15 and PgBouncer (bookworm)
#   build-image.sh 17   pgseek-postgres:17  PostgreSQL 17 and PgBouncer (trixie)
#   build-image.sh 18   pgseek-postgres:18  PostgreSQL 18, PgBouncer, pgvector and
#                                           TimescaleDB (forky)
#   build-image.sh go   pgseek-golang       this machine's Go and the project's
#                                           modules, to build the Dockerfile
#
# DEBIAN_MIRROR replaces mmdebstrap's default mirror.
set -euo pipefail
cd "$(dirname "$0")/.."

version=${1:-}
image=pgseek-postgres:$version
packages=postgresql-$version,pgbouncer,locales,gzip,util-linux
# The data lie where the official images have them.
volume=/var/lib/postgresql/data data=$volume
case "$version" in
15) suite=bookworm ;;
17) suite=trixie ;;
18)
	suite=forky packages+=,postgresql-18-jit,postgresql-18-pgvector,postgresql-18-timescaledb
	volume=/var/lib/postgresql data=$volume/18/docker
	;;
go) suite=bookworm image=pgseek-golang packages= ;;
*) echo "usage: $0 15|17|18|go" >&2 && exit 2 ;;
esac

if docker image inspect "$image" >/dev/null 2>&1; then
	echo "$image exists"
	exit 0
fi
if [ "$(id -u)" != 0 ] || ! command -v mmdebstrap >/dev/null; then
	echo "$0: building $image needs root and mmdebstrap" >&2
	exit 1
fi

work=$(mktemp -d)
root=$work/root
trap 'rm -rf --one-file-system "$work"' EXIT

# quietly shows a command's output only if it fails.
quietly() {
	"$@" >"$work/log" 2>&1 || { tail -n 30 "$work/log" >&2 && return 1; }
}

# The packages are only unpacked. Their install scripts take most of the time of
# a full bootstrap, and systemd's fails in a bare chroot.
unpack() {
	# A mirror with dated package lists needs the same leave as this machine gives it.
	apt-config dump Acquire::Check-Valid-Until Acquire::Check-Date >"$work/apt.conf"
	quietly mmdebstrap --variant=extract --aptopt="$work/apt.conf" \
		--include="base-files,dash,coreutils,libc-bin,$packages" "$suite" "$root" ${DEBIAN_MIRROR:+"$DEBIAN_MIRROR"}
	rm -rf "$root"/var/cache/apt "$root"/var/lib/apt "$root"/usr/share/{doc,man,locale}
	printf '%s\n' root:x:0:0::/root:/bin/sh postgres:x:999:999::/var/lib/postgresql:/bin/sh >"$root/etc/passwd"
	printf '%s\n' root:x:0: postgres:x:999: >"$root/etc/group"
}

install_postgres() {
	rm -rf "$root/var/run"
	ln -s ../run "$root/var/run"
	quietly chroot "$root" localedef -i en_US -f UTF-8 en_US.UTF-8
	install -d -o 999 -g 999 "$root/var/lib/postgresql" "$root/var/run/postgresql"
	install -d -o 999 -g 999 -m 0700 "$root$data"
	install -D -m 0755 scripts/postgres-entrypoint.sh "$root/usr/local/bin/docker-entrypoint.sh"
	# Every cluster starts from this file, whether or not it loads TimescaleDB.
	if [ "$version" = 18 ]; then
		echo "timescaledb.telemetry_level = off" >>"$root/usr/share/postgresql/18/postgresql.conf.sample"
	fi
	changes=(
		--change "ENV PATH=/usr/lib/postgresql/$version/bin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
		--change "ENV PGDATA=$data LANG=en_US.utf8"
		--change 'ENTRYPOINT ["docker-entrypoint.sh"]' --change 'CMD ["postgres"]'
		--change 'EXPOSE 5432' --change "VOLUME $volume"
	)
}

install_go() {
	mkdir -p "$root/usr/local"
	cp -RL "$(go env GOROOT)" "$root/usr/local/go"
	GOMODCACHE=$root/go/pkg/mod GOFLAGS=-modcacherw quietly go list -deps ./cmd/pgseek
	changes=(--change 'ENV PATH=/usr/local/go/bin:/usr/bin:/bin GOPATH=/go GOPROXY=off')
}

echo "building $image from Debian $suite"
unpack
if [ "$version" = go ]; then install_go; else install_postgres; fi
tar -C "$root" -c . | docker import "${changes[@]}" - "$image"
