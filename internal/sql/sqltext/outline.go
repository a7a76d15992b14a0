package sqltext

// Outline is [Parse] for a caller that wants the clauses and will not look into
// their expressions, which may therefore be of any depth. It returns nil for SQL
// that it cannot read.
func Outline(sql string) *Select {
	s, err := read(sql)
	if err != nil {
		return nil
	}
	var p parser
	if q := p.query(s.withoutSemicolons()); p.err == nil {
		return q
	}
	return nil
}
