package sqltext

import "strings"

// precedence says how tightly an operator binds. All that bind tighter than IN
// are one class here.
type precedence uint8

const (
	orLevel precedence = iota
	andLevel
	notLevel
	isLevel
	comparisonLevel
	inLevel // also BETWEEN and LIKE
	tightLevel
)

// operator is an operator of an expression that stands outside any brackets.
type operator struct {
	Span
	level precedence
}

// operators reads the expression that s begins with, without entering brackets,
// and returns its operators and what follows it.
func (s Span) operators() (found []operator, rest Span) {
	var (
		between  int  // how many wait for their AND
		complete int  // how many of found belong to the expression before rest
		operand  bool // one has just been read
	)
	for rest = s; !s.Empty(); {
		start := s
		var (
			level precedence
			ok    bool
		)
		if operand {
			if level, ok = s.takePostfix(); !ok {
				level, ok = s.takeInfix()
				operand = false
			}
		} else if level, ok = s.takePrefix(); !ok {
			if operand = s.takeOperand(); operand {
				rest, complete = s, len(found)
				continue
			}
		}
		if !ok {
			break
		}
		op := operator{start.until(s.lo), level}
		if between > 0 {
			op.level = max(level, inLevel)
		}
		if op.begins("BETWEEN") || op.begins("NOT", "BETWEEN") {
			between++
		} else if between > 0 && level == andLevel {
			between--
		}
		if found = append(found, op); operand {
			rest, complete = s, len(found)
		}
	}
	// An operator without an operand is a label, as in SELECT 1 and.
	return found[:complete], rest
}

func (s *Span) takePrefix() (precedence, bool) {
	if s.take("NOT") {
		return notLevel, true
	}
	return tightLevel, s.takeSymbols()
}

func (s *Span) takeInfix() (precedence, bool) {
	start := *s
	switch {
	case s.take("OR"):
		return orLevel, true
	case s.take("AND"):
		return andLevel, true
	case s.take("IS", "DISTINCT", "FROM"), s.take("IS", "NOT", "DISTINCT", "FROM"):
		return isLevel, true
	case s.take("AT", "TIME", "ZONE"), s.take("OVERLAPS"):
		return tightLevel, true
	case s.takeSymbols():
		switch start.until(s.lo).String() {
		case "=", "<", ">", "<=", ">=", "<>", "!=":
			return comparisonLevel, true
		}
		return tightLevel, true
	}
	s.take("NOT")
	if s.take("BETWEEN") {
		s.takeAny("SYMMETRIC", "ASYMMETRIC")
		return inLevel, true
	}
	return inLevel, s.takeAny("IN", "LIKE", "ILIKE", "ESCAPE") || s.take("SIMILAR", "TO")
}

func (s *Span) takePostfix() (precedence, bool) {
	rest := *s
	level, ok := tightLevel, true
	switch {
	case rest.take(":", ":"):
		ok = rest.takeType()
		if rest.take("ARRAY"); rest.begins("[") {
			rest.skipIndirection()
		}
	case rest.take("COLLATE"):
		if ok = rest.first().isIdentifier(); ok {
			rest.takeName()
		}
	case rest.take("AT", "LOCAL"):
	case rest.takeAny("ISNULL", "NOTNULL"):
		level = isLevel
	case rest.take("IS"):
		level = isLevel
		rest.take("NOT")
		rest.takeAny("NFC", "NFD", "NFKC", "NFKD")
		if !rest.take("JSON") {
			ok = rest.takeAny("NULL", "TRUE", "FALSE", "UNKNOWN", "DOCUMENT", "NORMALIZED")
		} else if rest.takeAny("VALUE", "SCALAR", "ARRAY", "OBJECT"); rest.take("WITH", "UNIQUE") || rest.take("WITHOUT", "UNIQUE") {
			rest.take("KEYS")
		}
	default:
		ok = false
	}
	if ok {
		*s = rest
	}
	return level, ok
}

// takeSymbols consumes an operator such as <=, ->> or OPERATOR(public.=).
func (s *Span) takeSymbols() bool {
	if s.begins("OPERATOR", "(") {
		s.lo++
		return s.skipGroup()
	}
	n, signs := 0, 0 // its characters, and how many + and - it ends with
	for t := s.first(); isOperatorCharacter(t) && (n == 0 || t.Start == s.at(s.lo+n-1).End()); t = s.at(s.lo + n) {
		if n, signs = n+1, signs+1; !t.Is("+", "-") {
			signs = 0
		}
	}
	// In a=-1 the sign is the number's. A run of signs alone is taken whole, which
	// changes no precedence that matters here.
	if signs < n && !strings.ContainsAny(s.until(s.lo+n).String(), "~!@#%^&|`?") {
		n -= signs
	}
	s.lo += n
	return n > 0
}

func isOperatorCharacter(t Token) bool {
	return t.Kind == Question || t.Kind == Symbol && strings.ContainsAny(t.Text, "+-*/<>=~!@#%^&|`")
}

// takeOperand consumes a constant, a column, a call, a CASE or a bracket.
func (s *Span) takeOperand() bool {
	switch t := s.first(); {
	case t.Is("(", "CASE"), t.Kind == Param:
		s.lo = s.after(s.lo)
	case s.takeConstant():
	case s.take("COLLATION", "FOR"):
		s.skipGroup()
	case t.Name() == "" || s.clause() != noClause || t.Is("AS"):
		return false
	default:
		// A type before a string makes a constant: date '2026-01-01'.
		if typed := *s; typed.takeType() && typed.first().Kind == Literal {
			if typed.takeConstant(); t.Is("INTERVAL") {
				typed.skipIntervalFields()
			}
			*s = typed
		} else if s.takeName(); s.skipGroup() {
			s.skipAggregateClauses()
		}
	}
	s.skipIndirection()
	return true
}

// takeConstant consumes a number, or a string with the lines that continue it.
func (s *Span) takeConstant() bool {
	start := s.lo
	for s.first().Kind == Literal || s.lo > start && s.at(s.lo+1).Kind == Literal && s.take("UESCAPE") {
		s.lo++
	}
	return s.lo > start
}

func (s *Span) skipAggregateClauses() {
	if s.take("WITHIN", "GROUP") {
		s.skipGroup()
	}
	if s.take("FILTER") {
		s.skipGroup()
	}
	if s.take("OVER") && !s.skipGroup() {
		s.takeIdentifier()
	}
}

// skipIndirection consumes subscripts and fields.
func (s *Span) skipIndirection() {
	for {
		switch {
		case s.begins("["):
			s.lo = s.after(s.lo)
		case s.begins("."):
			*s = s.from(s.lo + 2)
		default:
			return
		}
	}
}

// takeType consumes the name of a type, which may be several words.
func (s *Span) takeType() bool {
	first := s.first()
	if !s.take("DOUBLE", "PRECISION") && !s.take("NATIONAL", "CHARACTER") && !s.take("NATIONAL", "CHAR") {
		if _, ok := s.takeName(); !ok {
			return false
		}
	}
	s.take("VARYING")
	s.skipGroup()
	if first.Is("INTERVAL") {
		s.skipIntervalFields()
	} else if !s.take("WITH", "TIME", "ZONE") {
		s.take("WITHOUT", "TIME", "ZONE")
	}
	return true
}

func (s *Span) skipIntervalFields() {
	for more := true; more && s.takeAny("YEAR", "MONTH", "DAY", "HOUR", "MINUTE", "SECOND"); more = s.take("TO") {
		s.skipGroup()
	}
}
