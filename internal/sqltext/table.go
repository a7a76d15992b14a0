package sqltext

// ReadsOneTable reports whether each row of a SELECT is a row of the one
// relation that it names in FROM: there is no join, grouping or set operation,
// and the relation is not a subquery, a function or a CTE.
func ReadsOneTable(sql string) bool {
	s, err := read(sql)
	if err != nil {
		return false
	}
	// The depth of a condition or a column does not matter here.
	var p parser
	q := p.query(s.withoutSemicolons())
	return p.err == nil && len(q.From) == 1 && q.From[0].Kind == FromTable && len(q.GroupBy) == 0 && q.Having.Empty()
}
