package sqltext

// joined consumes an item of FROM and those that are joined to it.
func (p *parser) joined(s *Span) []FromItem {
	defer p.leave()
	if !p.enter() {
		return []FromItem{{}}
	}
	items := []FromItem{p.fromItem(s)}
	for p.err == nil {
		kind, natural := s.takeJoin()
		if kind == NoJoin {
			break
		}
		var item FromItem
		if natural || kind == CrossJoin {
			item = p.fromItem(s)
		} else {
			item = p.qualified(s)
		}
		item.Join, item.Natural = kind, natural
		items = append(items, item)
	}
	return items
}

// qualified consumes the right side of a join, and its ON or USING.
func (p *parser) qualified(s *Span) FromItem {
	start := *s
	right := p.joined(s)
	item := right[0]
	if text := start.until(s.lo); len(right) > 1 {
		item = FromItem{Span: text, Kind: FromJoin, Source: text, Items: right}
	}
	if s.take("USING") {
		columns, _ := s.takeGroup()
		if item.Using = p.names(columns); s.take("AS") {
			item.UsingAlias = s.takeIdentifier()
		}
	} else if p.expect(s.take("ON"), *s) {
		_, rest := s.operators()
		item.On, *s = s.until(rest.lo), rest
		p.expect(!item.On.Empty(), rest)
	}
	return item
}

func (s *Span) takeJoin() (kind JoinKind, natural bool) {
	rest := *s
	natural = rest.take("NATURAL")
	switch {
	case rest.take("CROSS"):
		kind = CrossJoin
	case rest.take("LEFT"):
		kind = LeftJoin
	case rest.take("RIGHT"):
		kind = RightJoin
	case rest.take("FULL"):
		kind = FullJoin
	default:
		kind = InnerJoin
	}
	if rest.takeAny("INNER", "OUTER"); !rest.take("JOIN") {
		return NoJoin, false
	}
	*s = rest
	return kind, natural
}

func (p *parser) fromItem(s *Span) FromItem {
	start := *s
	item := FromItem{Lateral: s.take("LATERAL")}
	source := *s
	switch inner, bracketed := s.takeGroup(); {
	case p.err != nil:
	case bracketed && inner.isQuery():
		item.Kind, item.Select = FromSubquery, p.query(inner)
	case bracketed:
		inner = inner.unbracketed()
		item.Kind, item.Items = FromJoin, p.joined(&inner)
		p.expectEnd(inner)
	case s.takeTableFunction():
		item.Kind = FromFunction
	default:
		p.relation(&item, s)
	}
	if item.Source.Empty() {
		item.Source = source.until(s.lo)
	}
	s.take("WITH", "ORDINALITY")

	if s.take("AS") || s.first().isIdentifier() {
		item.Alias = s.takeIdentifier()
		if columns, ok := s.takeGroup(); ok {
			item.Columns = p.names(columns)
		}
	}
	if sample := *s; s.take("TABLESAMPLE") {
		s.takeName()
		p.expect(s.skipGroup() && (!s.take("REPEATABLE") || s.skipGroup()), *s)
		item.Sample = sample.until(s.lo)
	}
	item.Span = start.until(s.lo)
	return item
}

func (s *Span) takeTableFunction() bool {
	rest := *s
	if !rest.take("ROWS", "FROM") && !rest.take("COLLATION", "FOR") {
		if _, ok := rest.takeName(); !ok || s.begins("ONLY") {
			return false
		}
	}
	// A reserved word alone is a function such as current_date.
	ok := rest.skipGroup() || rest.lo == s.lo+1 && !s.first().isIdentifier()
	if ok {
		*s = rest
	}
	return ok
}

// relation consumes the name of a table or CTE: t, t *, ONLY t or ONLY (t).
func (p *parser) relation(item *FromItem, s *Span) {
	item.Only = s.take("ONLY")
	bracketed := item.Only && s.take("(")
	start := *s
	name, ok := s.takeName()
	item.Name, item.Source = name, start.until(s.lo)
	p.expect(ok && (!bracketed || s.take(")")), *s)
	s.take("*")
	if name.Qualifier == "" {
		if item.CTE = s.scope.lookUp(name.Name); item.CTE != nil {
			item.Kind = FromCTE
		}
	}
}
