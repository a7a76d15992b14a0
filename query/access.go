package query

import "github.com/pgseek/pgseek/internal/sql/seek"

// Access says how PostgreSQL can reach a base's rows in some order. It changes
// what a seek costs, never what it finds. The zero value assumes ordinary tables
// with an index on the order. Package pgstore fills it in from EXPLAIN.
type Access struct {
	// Unindexed is the number of terms, counted from the end of the order, that
	// no index gives. Zero makes a scan for each index range, which costs the
	// same at any depth. All of them makes a single scan, which is the cheaper
	// where PostgreSQL must read everything anyway. When in doubt leave it zero:
	// that mistake costs a small factor, and the other a factor of thousands.
	Unindexed int

	// Lists is the number of terms, counted from the start, on which the index
	// can match an IN list and stay in order: all of them since PostgreSQL 17,
	// and before that one, if it is the index's first column. It lets a scan
	// stop exactly at the end of a group of ties.
	Lists int

	// Filtered says that the base has a WHERE clause or a join, so that the
	// planner has other indexes to be misled toward. Row comparisons are then
	// written in a way that it does not underestimate.
	Filtered bool

	// Partitioned adds a bound that PostgreSQL can prune partitions by.
	Partitioned bool

	// Remote avoids row comparisons, which postgres_fdw does not send to the
	// remote server.
	Remote bool

	// Split says that each list and each arm of an OR in the base has an index that
	// begins with its column and goes on with the order. A page then reads each value
	// or arm from that index. Without those indexes it would read the table once for
	// each, and Citus refuses a list that is split. Package pgstore has no need of it.
	Split bool
}

func (a Access) seek() seek.Access {
	return seek.Access{Unindexed: a.Unindexed, Lists: a.Lists, Filtered: a.Filtered, Partitioned: a.Partitioned, Remote: a.Remote}
}
