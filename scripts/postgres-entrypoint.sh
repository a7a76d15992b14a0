#!/bin/sh
# Entry point of the images that build-image.sh makes. It honours the settings
# of the official postgres image that this project uses: POSTGRES_USER,
# POSTGRES_PASSWORD, POSTGRES_DB, PGDATA, and server flags as arguments.
set -eu

case "${1:-}" in -*) set -- postgres "$@" ;; esac
[ "${1:-}" = postgres ] || exec "$@"

if [ "$(id -u)" = 0 ]; then
	install -d -o postgres -g postgres -m 0700 "$PGDATA"
	install -d -o postgres -g postgres /var/run/postgresql
	exec setpriv --reuid postgres --regid postgres --init-groups "$0" "$@"
fi

if [ ! -s "$PGDATA/PG_VERSION" ]; then
	user=${POSTGRES_USER:-postgres}
	database=${POSTGRES_DB:-$user}
	printf '%s\n' "${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}" |
		initdb --username "$user" --pwfile /dev/stdin --auth-local trust --auth-host trust --no-sync
	echo "host all all all scram-sha-256" >>"$PGDATA/pg_hba.conf"
	echo "listen_addresses = '*'" >>"$PGDATA/postgresql.conf"

	# Like the official image, start once without TCP to create the database.
	if [ "$database" != postgres ]; then
		pg_ctl --wait --options "-c listen_addresses=''" start
		createdb --username "$user" -- "$database"
		pg_ctl --wait --mode fast stop
	fi
fi

exec "$@"
