package snapshot

import (
	"bytes"
	"context"
	"fmt"

	"github.com/pgseek/pgseek/internal/session"
)

// tablesReplaced is true if DDL has changed which rows the transaction's tables
// hold, as an older snapshot then sees too few. The catalog's rows are the
// snapshot's, while its functions and casts answer for the present.
const tablesReplaced = `EXISTS (
	SELECT FROM (
		SELECT relation AS id, pg_partition_root(relation) AS root FROM pg_catalog.pg_locks
		WHERE pid = pg_backend_pid() AND locktype = 'relation' AND relation >= 16384 AND pg_get_indexdef(relation) IS NULL
	) live LEFT JOIN LATERAL (SELECT * FROM pg_catalog.pg_class WHERE oid = live.id LIMIT 1) c ON true
	WHERE CASE
		WHEN c.oid IS NULL THEN coalesce(live.root, live.id) = live.id -- new, and not just a new partition
		WHEN c.relkind NOT IN ('r', 'm', 'p', 'v') THEN false
		ELSE c.relfilenode <> coalesce(pg_relation_filenode(c.oid), 0) -- truncated or rewritten
			OR c.relname <> (SELECT name[cardinality(name)] FROM parse_ident(c.oid::regclass::text) name) -- swapped in
			OR c.relispartition <> (coalesce(live.root, c.oid) <> c.oid) -- attached
			OR c.relkind = 'p' AND EXISTS ( -- a partition was dropped or detached
				SELECT FROM pg_catalog.pg_inherits WHERE inhparent = c.oid AND pg_partition_root(inhrelid) IS DISTINCT FROM live.root)
	END)`

// verifyHeld checks that tx has read the whole of the snapshot that was meant.
func verifyHeld(ctx context.Context, tx session.DB, seen []byte) error {
	var (
		transactions string
		replaced     bool
	)
	switch err := session.ScanOne(ctx, tx, []any{&transactions, &replaced}, "SELECT pg_current_snapshot()::text, "+tablesReplaced); {
	case err != nil:
		return fmt.Errorf("verify the snapshot: %w", err)
	case !bytes.Equal(fingerprint(transactions), seen):
		return ErrGone
	case replaced:
		return fmt.Errorf("%w: a table was truncated, rewritten or replaced", ErrGone)
	}
	return nil
}
