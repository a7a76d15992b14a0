package sqltext

// ReadsOneTable reports whether each row of a SELECT is a row of the one
// relation that it names in FROM: there is no join, grouping or set operation,
// and the relation is not a subquery, a function or a CTE.
func ReadsOneTable(sql string) bool {
	q := Outline(sql)
	return q != nil && len(q.From) == 1 && q.From[0].Kind == FromTable && len(q.GroupBy) == 0 && q.Having.Empty()
}
