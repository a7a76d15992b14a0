package snapshot

import (
	"context"
	"fmt"
	"slices"

	"github.com/pgseek/pgseek/internal/catalog"
	"github.com/pgseek/pgseek/internal/plan"
	"github.com/pgseek/pgseek/internal/session"
)

// distributedTable names a table of the transaction that Citus keeps, in whole
// or part, on another node.
const distributedTable = `SELECT coalesce(min(s.logicalrelid::text), '')
	FROM pg_catalog.pg_dist_shard s JOIN pg_catalog.pg_dist_placement p USING (shardid)
	WHERE s.logicalrelid::oid = ANY (` + lockedRelations + `) AND p.groupid <> (SELECT groupid FROM pg_catalog.pg_dist_local_group)`

// refuseRemote returns an error if tx has read rows that its snapshot does not
// cover, because another server has them.
func refuseRemote(ctx context.Context, tx session.DB, live catalog.Base, f findings) error {
	refuse := func(what string) error {
		return fmt.Errorf("a held snapshot freezes only this server's rows, and the base query reads %s: use copied snapshots (pgstore.CopiedSnapshots)", what)
	}
	switch {
	case f.foreignTable != "":
		return refuse("the foreign table " + f.foreignTable)
	case f.dblink:
		return refuse("through dblink")
	case f.foreignPartition != "":
		// A generic plan locks the partitions that the arguments rule out too.
		root, err := plan.Explain(ctx, tx, "SELECT * FROM ("+live.SQL+") p", live.Args)
		if err != nil {
			return err
		}
		if f.userFunctions || scansForeign(root) {
			return refuse("the foreign table " + f.foreignPartition)
		}
	}
	if !f.citus {
		return nil
	}
	var table string
	if err := session.ScanOne(ctx, tx, []any{&table}, distributedTable); err != nil || table == "" {
		return err
	}
	return refuse("the Citus table " + table)
}

func scansForeign(n plan.Node) bool {
	return n.Is("Foreign Scan") || slices.ContainsFunc(n.Plans, scansForeign)
}
