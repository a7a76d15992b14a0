package feed

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/internal/server/fetch"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// server is what one statement saw of the server, and of the base's rows.
type server struct {
	origin  Origin
	started string
	replica bool
	current bool // no transaction had ended that the statement could not see

	xmin, xmax uint64
	running    []uint64 // the snapshot's, and the reader's own

	newest    uint64 // the greatest xid of any row, or 0
	unstamped bool   // a row has no xid
	ownRows   bool   // a row has the reader's own
}

// askServer is the statement behind a server. Its verbs are the xid column, the
// base, and the placeholders of the tables' names and of the column's name.
//
// A promoted server shows its timeline as the one that recovery ended on, until
// its first checkpoint.
const askServer = `SELECT pg_current_snapshot()::text, coalesce(pg_current_xact_id_if_assigned()::text, ''),
	` + session.Started + `, pg_is_in_recovery(), current_setting('transaction_isolation') = 'read committed',
	(SELECT system_identifier FROM pg_control_system()),
	greatest((SELECT timeline_id FROM pg_control_checkpoint()), (SELECT min_recovery_end_timeline FROM pg_control_recovery())),
	(SELECT oid::bigint FROM pg_catalog.pg_database WHERE datname = current_database()),
	array_to_string(ARRAY(SELECT c.oid FROM pg_catalog.pg_class c JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attname = %[4]s
		WHERE c.oid = ANY (ARRAY[%[3]s]::oid[]) AND c.relkind IN ('r', 'p') ORDER BY 1), ','),
	coalesce((SELECT coalesce(%[1]s::text, '') FROM (%[2]s) p ORDER BY %[1]s DESC LIMIT 1), '0'),
	(SELECT true FROM (%[2]s) p WHERE %[1]s >= pg_current_xact_id_if_assigned() AND %[1]s <= pg_current_xact_id_if_assigned()
		AND pg_current_xact_id_if_assigned() IS NOT NULL ORDER BY %[1]s LIMIT 1) IS NOT NULL`

func look(ctx context.Context, src fetch.Reader, tables []string) (*server, error) {
	xid := src.Shape.PlainOrder[0]
	args := append(slices.Clip(src.Base.Args), xid.Name)
	name, lookups := "$"+strconv.Itoa(len(args)), make([]string, len(tables))
	for i, table := range tables {
		args = append(args, table)
		lookups[i] = "to_regclass($" + strconv.Itoa(len(args)) + ")"
	}
	var (
		s                           server
		snapshot, own, oids, newest string
	)
	err := session.ScanOne(ctx, src.DB,
		[]any{&snapshot, &own, &s.started, &s.replica, &s.current, &s.origin.System, &s.origin.Timeline, &s.origin.Database, &oids, &newest, &s.ownRows},
		src.Base.Mark(fmt.Sprintf(askServer, xid.SQL(), src.Base.SQL, strings.Join(lookups, ", "), name)), args...)
	if err != nil {
		return nil, fmt.Errorf("ask which transactions have ended: %w", err)
	}

	numbers := func(text string) (all []uint64) {
		for field := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ':' || r == ',' }) {
			n, failure := strconv.ParseUint(field, 10, 64)
			all, err = append(all, n), errors.Join(err, failure)
		}
		return all
	}
	xids, top := numbers(snapshot+","+own), numbers(newest)
	if s.origin.Tables = numbers(oids); err != nil || len(xids) < 2 {
		return nil, fetch.ErrStale
	}
	s.xmin, s.xmax, s.running = xids[0], xids[1], xids[2:]
	slices.Sort(s.running)
	if s.unstamped = len(top) == 0; !s.unstamped {
		s.newest = top[0]
	}
	s.current = s.current && !s.replica
	return &s, nil
}

// ended returns the transactions that are sure to have ended.
//
// A snapshot lists those that are open, prepared ones among them, but for two
// cases. It leaves out the reader's own, which look has added. And one taken on
// a replica lists none: there, only the xids below xmin are known to have ended.
func (s *server) ended() Transactions {
	if !slices.Contains(s.running, s.xmin) {
		return Transactions{Next: s.xmin}
	}
	return Transactions{Next: s.xmax, Open: s.running}
}

// usable returns an error if reading the rows now could miss some.
func (s *server) usable(column string) error {
	cure := fmt.Sprintf("run UPDATE … SET %s = pg_current_xact_id() on the table", sqltext.Quote(column))
	switch {
	case s.ownRows:
		return errors.New("the reader's own transaction has written rows of the feed, which hide the committed ones: read before writing, or after the commit")
	case s.unstamped:
		return fmt.Errorf("a row has NULL in %q: %s, and make the column NOT NULL", column, cure)
	case s.newest >= s.xmax:
		return fmt.Errorf("a row has the xid %d, which this server has not reached, as after a dump and restore: %s", s.newest, cure)
	}
	return nil
}
