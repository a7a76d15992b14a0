package plan

import (
	"strings"

	"github.com/pgseek/pgseek/query"
)

// GuardColumn begins the name of a selected column that holds a guard.
const GuardColumn = "pgseek_guard_"

// buildWrap is r.Build for the wrap. If all that r selects beside the base's
// columns is guards, they join the page's own select list. A level of their own
// would take as long again as they do.
func buildWrap(r query.Request, base query.Base) (query.Statement, error) {
	guards, ok := strings.CutPrefix(r.Select, "p.*, ")
	if !ok || r.Total || r.Offset > 0 || strings.Count(guards, " AS pgseek_") != strings.Count(guards, " AS "+GuardColumn) {
		return r.Build(base)
	}
	bare := r
	bare.Select = "p.*"
	stmt, err := bare.Build(base)
	for _, list := range []string{"SELECT p.*", "SELECT * FROM (SELECT p.*", "SELECT *"} {
		if from, ok := strings.CutPrefix(stmt.SQL, list+" FROM ("); ok {
			stmt.SQL = list + ", " + guards + " FROM (" + from
			return stmt, err
		}
	}
	return r.Build(base)
}
