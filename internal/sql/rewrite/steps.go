package rewrite

// steps reads SELECT DISTINCT ON (a) …, sorted by a, without reading each group
// to its end. A recursive CTE steps from one value of a to the next in the
// index, and the base is read for the first row of each.
//
// Each value of a that passes WHERE has one row. So a page of n rows lies within
// n+1 values from the position's own, or in the group of NULL.
type steps struct {
	base
	column string
}

func (b base) stepping() []Form {
	if !b.Simple() || len(b.DistinctBy) != 1 || b.Aggregates || b.Sets || b.Order[0].Type != "" { // a composite can be NULL in part
		return nil
	}
	first := b
	first.Base = &Base{SQL: b.SQL, Order: b.Order[:1], Schema: b.Schema}
	inputs := first.inputs()
	if inputs == nil || b.Order[0].computed() || !inputs[0].Same(b.DistinctBy[0]) {
		return nil
	}
	values, ok := b.selecting(inputs)
	if !ok {
		return nil
	}
	s := values.whole(nil)
	s.steps, s.rows, s.guards = []string{"steps"}, steps{b, inputs[0].sql}, nil
	return []Form{s.form()}
}

func (s steps) scans(r read) []string {
	first, beyond := r.Order[0], " >"
	if first.Desc {
		beyond = " <"
	}
	with := s.with(len(s.With))
	next := func(test string) string {
		return with + "SELECT " + s.column + " AS pgseek_value " + s.Clauses.From.String() + " " + andWhere(s.Query, s.column+test).Text +
			" ORDER BY " + s.column + first.Direction + " LIMIT 1"
	}
	row := func(test string) string { return "(" + with + s.body(andWhere(s.Query, s.column+test)) + " LIMIT 1)" }
	start := " IS NOT NULL"
	if len(r.From) > 0 && r.From[0].Value != "" {
		start = beyond + "= " + r.From[0].Value
	}
	rows := "SELECT p.* FROM pgseek_steps, LATERAL " + row(" = pgseek_steps.pgseek_value") + " p"
	if !first.NotNull {
		rows += " UNION ALL " + row(" IS NULL")
	}
	return []string{"WITH RECURSIVE pgseek_steps AS (SELECT pgseek_value, 0::bigint AS pgseek_step FROM (" + next(start) + ") p" +
		" UNION ALL SELECT p.pgseek_value, pgseek_step + 1 FROM pgseek_steps, LATERAL (" + next(beyond+" pgseek_steps.pgseek_value") + ") p" +
		" WHERE pgseek_step < " + r.limit + ")" +
		" SELECT " + r.list + " FROM (" + rows + " OFFSET 0) p" + where(r.after()) + r.orderBy}
}
