package feed

import (
	"fmt"
	"slices"

	"github.com/pgseek/pgseek/internal/server/fetch"
)

// Origin is the history that a position's xids belong to. The numbers alone
// cannot tell, since another history's counter passes them in time.
type Origin struct {
	System   int64    `json:"system,string"` // made by initdb, and shared by physical replicas
	Timeline uint32   `json:"timeline"`      // changed by a promotion or a point-in-time recovery
	Database uint32   `json:"database"`
	Tables   []uint64 `json:"tables,omitempty"` // those that the base names and that have the column
}

func lost(reason string) error {
	return &fetch.InputError{Field: Field, Err: fmt.Errorf("%w: %s; start again from the empty position", fetch.ErrPositionLost, reason)}
}

// admit checks that p is of the server's history, and notes that history in it.
// It returns false if the server is a replica that has yet to reach it.
func (p *Position) admit(s *server, acrossFailover bool) (reached bool, err error) {
	was, is := p.Origin, s.origin
	inBoth := func(table uint64) bool { return slices.Contains(is.Tables, table) }
	switch {
	case p.Next == 0: // nothing has been read
	case was.System != is.System:
		return false, lost("it is from another cluster, as after a dump and restore or an upgrade")
	case was.Database != is.Database:
		return false, lost("it is from another database, as after a dump and restore")
	case len(was.Tables) > 0 && len(is.Tables) > 0 && !slices.ContainsFunc(was.Tables, inBoth):
		return false, lost("it is from another table, as after a dump and restore")
	case was.Timeline > is.Timeline && s.replica:
		return false, nil
	case was.Timeline > is.Timeline || was.Timeline < is.Timeline && !acrossFailover:
		return false, lost("it is from another timeline, as after a failover or a point-in-time recovery, which may have lost commits")
	case p.Next > s.xmax && s.current:
		return false, lost("it is ahead of the server's transactions, as after a restore from a backup")
	}
	p.Origin = is
	return true, nil
}
