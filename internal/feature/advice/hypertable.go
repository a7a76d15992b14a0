package advice

import (
	"context"
	"fmt"
	"slices"

	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/server/session"
)

// TimescaleDB plans a hypertable as the chunks that today's arguments reach, and
// as nothing if they reach none. With its optimizations off, a plan has the
// hypertable itself, and then those chunks. They all have its indexes, so one scan
// can stand for them.

// noChunks goes on from noRows. No setting that a user may change gets that plan.
const noChunks = ". Nor does TimescaleDB plan a hypertable that has no chunk yet: insert a row first"

// hypertable is one of TimescaleDB's.
type hypertable struct{ Schema, Name string }

// exposeHypertables makes tx's plans show hypertables, and returns their names.
func exposeHypertables(ctx context.Context, tx session.DB) ([]hypertable, error) {
	installed, err := session.Collect[struct{ Setting string }](ctx, tx,
		"SELECT set_config('timescaledb.enable_optimizations', 'off', true) FROM pg_catalog.pg_extension WHERE extname = 'timescaledb'")
	if err != nil || len(installed) == 0 {
		return nil, err
	}
	all, err := session.Collect[hypertable](ctx, tx, "SELECT hypertable_schema::text, hypertable_name::text FROM timescaledb_information.hypertables")
	if err != nil {
		return nil, fmt.Errorf("list the hypertables: %w", err)
	}
	return all, nil
}

func (ts tables) isHypertable(scan plan.Node) bool {
	return slices.Contains(ts.hypertables, hypertable{scan.Schema, scan.Relation})
}

// readChunks notes the chunks of t, which is a hypertable.
func (t *table) readChunks(ctx context.Context, db session.DB, scan plan.Node) error {
	chunks, err := session.Collect[struct {
		Schema, Name string
		Rows         float64
	}](ctx, db, `
		SELECT n.nspname::text, c.relname::text, greatest(c.reltuples, 0)::float8
		FROM pg_catalog.pg_inherits i JOIN pg_catalog.pg_class c ON c.oid = i.inhrelid JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
		WHERE c.relkind = 'r' AND i.inhparent = (
			SELECT r.oid FROM pg_catalog.pg_class r JOIN pg_catalog.pg_namespace s ON s.oid = r.relnamespace
			WHERE s.nspname = $1::text AND r.relname = $2::text)`, scan.Schema, scan.Relation)
	t.chunks = map[[2]string]float64{}
	for _, c := range chunks {
		t.chunks[[2]string{c.Schema, c.Name}], t.rows = c.Rows, max(t.rows, c.Rows)
	}
	return err
}

// foldChunks returns n with one scan in place of each hypertable and its chunks.
func (ts tables) foldChunks(ctx context.Context, n plan.Node) (_ plan.Node, err error) {
	if len(ts.hypertables) == 0 {
		return n, nil
	}
	rest := n.Plans
	for n.Plans = nil; len(rest) > 0; {
		child, taken := rest[0], 1
		if n.Is("Append", "Merge Append") && ts.isHypertable(scanOf(child)) {
			if child, taken, err = ts.largestChunk(ctx, rest); err != nil {
				return n, err
			}
		}
		if child, err = ts.foldChunks(ctx, child); err != nil {
			return n, err
		}
		n.Plans, rest = append(n.Plans, child), rest[taken:]
	}
	return n, nil
}

// largestChunk is given members of an Append that begin with a hypertable. It
// counts that and its chunks, and returns the largest of them under the
// hypertable's names: which index the planner takes there matters most.
func (ts tables) largestChunk(ctx context.Context, members []plan.Node) (largest plan.Node, taken int, err error) {
	names := scanOf(members[0])
	parent, err := ts.of(ctx, names)
	if err != nil {
		return largest, 0, err
	}
	largest, most := members[0], 0.0
	for taken = 1; taken < len(members); taken++ {
		scan := scanOf(members[taken])
		if rows, isChunk := parent.chunks[[2]string{scan.Schema, scan.Relation}]; !isChunk {
			break
		} else if rows > most {
			largest, most = members[taken], rows
		}
	}
	chunk, err := ts.of(ctx, scanOf(largest))
	if err != nil {
		return largest, 0, err
	}
	var rename func(*plan.Node)
	rename = func(n *plan.Node) {
		if n.Alias == scanOf(largest).Alias && n.Relation != "" {
			n.Schema, n.Relation = names.Schema, names.Relation
		}
		n.Index = parent.indexLike(chunk, n.Index)
		for i := range n.Plans {
			rename(&n.Plans[i])
		}
	}
	rename(&largest)
	return largest, taken, nil
}

// scanOf returns the scan that drives a member of an Append, if it has just one.
func scanOf(member plan.Node) plan.Node {
	if scans := member.Scans(); len(scans) == 1 && !isSubplan(member) {
		return scans[0]
	}
	return plan.Node{}
}

// indexLike returns the name of t's index that is like a chunk's, or else the name given.
func (t *table) indexLike(chunk *table, name string) string {
	for _, theirs := range chunk.indexes {
		for _, own := range t.indexes {
			if theirs.Name == name && own.Unique == theirs.Unique && own.String() == theirs.String() {
				return own.Name
			}
		}
	}
	return name
}
