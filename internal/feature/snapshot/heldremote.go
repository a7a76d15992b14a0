package snapshot

import (
	"context"
	"fmt"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/server/session"
)

// citusTable names a table of the transaction whose rows Citus keeps in shards.
const citusTable = `SELECT coalesce(min(logicalrelid::text), '') FROM pg_catalog.pg_dist_partition WHERE logicalrelid::oid = ANY (` + lockedRelations + `)`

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
		root, err := plan.Explain(ctx, tx, live.Mark("SELECT * FROM ("+live.SQL+") p"), live.Args)
		if err != nil {
			return err
		}
		if f.userFunctions || root.Has(func(n plan.Node) bool { return n.Is("Foreign Scan") }) {
			return refuse("the foreign table " + f.foreignPartition)
		}
	}
	if !f.citus {
		return nil
	}
	var table string
	if err := session.ScanOne(ctx, tx, []any{&table}, citusTable); err != nil || table == "" {
		return err
	}
	return refuse("the Citus table " + table)
}
