package pgtest

import (
	"context"
	"crypto/rand"
	"fmt"
	"net/url"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
)

// A loaner is a database that one test after another has to itself. To empty it
// costs a tenth of what it does to drop it and make another.
type loaner struct {
	name, dsn string
	// keeper sets it up and empties it, since a new session is slow to do either.
	keeper *pgx.Conn
	// changed asks whether the catalog differs from that of a new database.
	changed string
}

var spares struct {
	sync.Mutex
	list []*loaner
}

// lend returns an empty database, in which it has run setup. One that has options
// for CREATE DATABASE is made for the occasion.
func lend(options string, setup []string) (dsn string, release func(), err error) {
	ctx := context.Background()
	var db *loaner
	if options == "" {
		db = takeSpare()
	}
	if db == nil {
		if db, err = newLoaner(ctx, options); err != nil {
			return "", nil, err
		}
	}
	if err = execEach(ctx, db.keeper, setup...); err == nil {
		err = execEach(ctx, db.keeper, "DISCARD ALL")
	}
	if err != nil {
		drop(db)
		return "", nil, err
	}
	return db.dsn, func() {
		if options != "" || !db.empty(ctx) {
			drop(db)
			return
		}
		spares.Lock()
		defer spares.Unlock()
		spares.list = append(spares.list, db)
	}, nil
}

func takeSpare() (db *loaner) {
	spares.Lock()
	defer spares.Unlock()
	if len(spares.list) > 0 {
		db, spares.list = spares.list[0], spares.list[1:]
	}
	return db
}

func dropSpares() {
	spares.Lock()
	defer spares.Unlock()
	drop(spares.list...)
	spares.list = nil
}

// writeChanged writes a query for catalog rows that are younger than the database.
// It passes over statistics, and the schemas that emptying leaves.
const writeChanged = `
	SELECT $$SELECT EXISTS (SELECT FROM pg_database d WHERE datname = current_database()
		AND (xmin <> '$$ || d.xmin || $$' OR d.oid IN (SELECT setdatabase FROM pg_db_role_setting)))$$
		|| string_agg(format(' OR EXISTS (SELECT FROM %s WHERE age(xmin) BETWEEN 0 AND age(%L::xid))', relname, d.xmin), '')
	FROM pg_class, pg_database d
	WHERE datname = current_database() AND relnamespace = 'pg_catalog'::regnamespace AND relkind = 'r' AND NOT relisshared
		AND relname NOT IN ('pg_statistic', 'pg_namespace')
	GROUP BY d.xmin`

func newLoaner(ctx context.Context, options string) (*loaner, error) {
	u, err := url.Parse(serverURL)
	if err != nil || u.Scheme == "" {
		return nil, fmt.Errorf("no URL of a server: call pgtest.Main, and give PGSEEK_TEST_DSN as postgres://…: %w", err)
	}
	name := "pgseek_test_" + strings.ToLower(rand.Text()[:12])
	if err := run(serverURL, "CREATE DATABASE "+name+" TEMPLATE template0 STRATEGY file_copy"+options); err != nil {
		return nil, err
	}
	u.Path = "/" + name
	db := &loaner{name: name, dsn: u.String()}
	if db.keeper, err = pgx.Connect(ctx, db.dsn); err == nil {
		err = db.keeper.QueryRow(ctx, writeChanged, pgx.QueryExecModeExec).Scan(&db.changed)
	}
	if err != nil {
		drop(db)
		return nil, err
	}
	return db, nil
}

const (
	endSessions = `SELECT count(pg_terminate_backend(pid)) > 0 FROM pg_stat_activity
		WHERE datname = current_database() AND pid <> pg_backend_pid()`
	// An extension's library would stay loaded in the keeper.
	hasExtension = "SELECT EXISTS (SELECT FROM pg_extension WHERE extname <> 'plpgsql')"
	dropSchemas  = `DO $$ DECLARE name text; BEGIN
			FOR name IN SELECT nspname FROM pg_namespace WHERE nspname !~ '^pg_' AND nspname <> 'information_schema' LOOP
				EXECUTE format('DROP SCHEMA %I CASCADE', name);
			END LOOP;
		END $$;
		CREATE SCHEMA public AUTHORIZATION pg_database_owner; GRANT USAGE ON SCHEMA public TO PUBLIC`
)

// empty ends the database's sessions and drops its schemas. It reports whether
// the database is then as good as new.
func (db *loaner) empty(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	ask := func(sql string) (yes bool, err error) {
		err = db.keeper.QueryRow(ctx, sql, pgx.QueryExecModeSimpleProtocol).Scan(&yes)
		return yes, err
	}
	if has, err := ask(hasExtension); has || err != nil {
		return false
	}
	for {
		if some, err := ask(endSessions); err != nil {
			return false
		} else if !some {
			break
		}
		time.Sleep(15 * time.Millisecond)
	}
	if execEach(ctx, db.keeper, dropSchemas) != nil {
		return false
	}
	changed, err := ask(db.changed)
	return !changed && err == nil
}

func drop(dbs ...*loaner) {
	var statements []string
	for _, db := range dbs {
		if db.keeper != nil {
			_ = db.keeper.Close(context.Background())
		}
		statements = append(statements, "DROP DATABASE "+db.name+" WITH (FORCE)")
	}
	if len(statements) == 0 {
		return
	}
	if err := run(serverURL, statements...); err != nil {
		fmt.Fprintln(os.Stderr, err)
	}
}

// run runs statements in a session of their own.
func run(dsn string, statements ...string) error {
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, dsn)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close(ctx) }()
	return execEach(ctx, conn, statements...)
}

func execEach(ctx context.Context, conn *pgx.Conn, statements ...string) error {
	for _, sql := range statements {
		if _, err := conn.Exec(ctx, sql); err != nil {
			return fmt.Errorf("%.80s: %w", sql, err)
		}
	}
	return nil
}
