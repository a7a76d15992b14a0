package sqltext

// Ref is a name that stands where a column could. The Name of t.* is "*".
type Ref struct {
	Span
	Name Name

	// Doubtful says that it follows an operand, and so is more likely a word of syntax.
	Doubtful bool
}

// Refs returns the names in an expression that may be columns, and the functions
// that it calls. It does not enter subqueries. No column is left out.
func (s Span) Refs() (refs []Ref, calls []Name) {
	for whole, operand := s, true; !s.Empty(); {
		start, t := s, s.first()
		if next, ok := s.takeSyntax(operand); ok {
			operand = next
			continue
		}
		name, _ := s.takeName()
		if s.take(".", "*") {
			name = Name{Qualifier: name.Name, Name: "*"}
		}
		switch {
		case s.begins("("):
			if whole.calls(start.lo, name) {
				calls = append(calls, name)
			}
		case !t.isIdentifier():
			operand = !valueWords[name.Name]
		case s.begins("=", ">"), s.begins(":", "="): // the name of an argument
		default:
			refs = append(refs, Ref{start.until(s.lo), Name{truncated(name.Qualifier), truncated(name.Name)}, !operand})
			operand = !operand
		}
	}
	return refs, calls
}

// valueWords holds the reserved words that end an operand.
var valueWords = wordSet(`asc current_catalog current_date current_role current_schema current_time current_timestamp current_user
	desc end false localtime localtimestamp null session_user system_user true user`)

// takeSyntax consumes what s begins with, unless that is a name. operand says that
// one is expected, and next whether one is afterwards.
func (s *Span) takeSyntax(operand bool) (next, ok bool) {
	rest, t := *s, s.first()
	if !operand {
		if _, ok := s.takePostfix(); ok {
			return false, true
		} else if _, ok := rest.takeInfix(); ok {
			*s = rest
			return true, true
		}
		rest = *s
	}
	switch inner, bracketed := rest.takeGroup(); {
	case bracketed && inner.isQuery():
		*s = rest
	case s.take("AS"):
		s.takeType()
	case s.take("."), s.take("EXTRACT", "("), !operand && s.take("NULLS"):
		*s = s.from(s.lo + 1)
	case !operand && s.take("OVER"):
		s.takeIdentifier()
	case s.take("ORDER", "BY"), s.take("PARTITION", "BY"), s.take("WITHIN", "GROUP"), s.takeSymbols():
		return true, true
	case t.Kind == Literal, t.Kind == Param, t.Is(")", "]"):
		s.lo++
	case t.Name() == "":
		s.lo++
		return true, true
	case operand && t.isIdentifier() && rest.takeType() && rest.first().Kind == Literal:
		if rest.takeConstant(); t.Is("INTERVAL") {
			rest.skipIntervalFields()
		}
		*s = rest
	default:
		return false, false
	}
	return false, true
}

// ParseExpression reads an expression that stands alone.
func ParseExpression(sql string) (Span, error) { return read(sql) }

// Collated splits x COLLATE name. For any other expression the name is "".
func (s Span) Collated() (operand Span, collation string) {
	s = s.Unwrap()
	all := s.looseOperators(tightLevel)
	for _, op := range all {
		if !op.first().Is(":", "COLLATE") {
			return s, ""
		}
	}
	if len(all) == 0 || !all[len(all)-1].begins("COLLATE") {
		return s, ""
	}
	return s.until(all[len(all)-1].lo), s.last().Name()
}

// Operation splits s at its one operator that is neither a cast nor a comparison,
// as in a <-> b.
func (s Span) Operation() (left Span, operator string, right Span, ok bool) {
	s = s.Unwrap()
	for _, op := range s.looseOperators(tightLevel) {
		if op.first().Is(":", "COLLATE") {
			continue
		} else if ok || op.level != tightLevel {
			return Span{}, "", Span{}, false
		}
		left, operator, right, ok = s.until(op.lo), op.String(), s.from(op.hi), true
	}
	return left, operator, right, ok && !left.Empty()
}

// Uncasted returns s's tokens without those of its :: casts.
func (s Span) Uncasted() (tokens []Token) {
	for !s.Empty() {
		if s.begins(":", ":") {
			if _, ok := s.takePostfix(); ok {
				continue
			}
		}
		tokens = append(tokens, s.first())
		s.lo++
	}
	return tokens
}
