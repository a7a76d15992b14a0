package sqltext

import (
	"cmp"
	"slices"
	"strings"
)

// Span is a run of a statement's tokens: a clause, an expression or a part of
// one. The zero Span is empty.
type Span struct {
	src    *source
	scope  *scope
	lo, hi int // indexes of tokens
}

// source is a statement's text and tokens.
type source struct {
	sql    string
	tokens []Token
	// closer holds, for each (, [ and CASE, the index of its ), ] or END.
	closer []int32
	depth  int // of the deepest of these
}

// read lexes sql and pairs its brackets.
func read(sql string) (Span, error) {
	tokens, err := Lex(sql)
	if err != nil {
		return Span{}, err
	}
	src := &source{sql: sql, tokens: tokens, closer: make([]int32, len(tokens))}
	all := Span{src: src, hi: len(tokens)}
	var open []int
	for i, t := range tokens {
		switch {
		case t.Is("(", "["), t.Is("CASE") && !all.from(i+1).endsTarget():
			open = append(open, i)
			src.depth = max(src.depth, len(open))
		case t.Is(")"):
			// Lex has balanced these. What is still open inside them stays unpaired.
			for !tokens[open[len(open)-1]].Is("(") {
				open = open[:len(open)-1]
			}
			fallthrough
		case len(open) > 0 && (t.Is("]") && tokens[open[len(open)-1]].Is("[") || t.Is("END") && tokens[open[len(open)-1]].Is("CASE")):
			src.closer[open[len(open)-1]] = int32(i)
			open = open[:len(open)-1]
		}
	}
	return all, nil
}

// Empty reports whether s has no tokens.
func (s Span) Empty() bool { return s.lo >= s.hi }

// Start returns the offset of s's first byte in the text that was parsed.
func (s Span) Start() int {
	if s.Empty() {
		return s.End()
	}
	return s.src.tokens[s.lo].Start
}

// End returns the offset of the byte after s.
func (s Span) End() int {
	if s.hi == 0 {
		return 0
	}
	return s.src.tokens[s.hi-1].End()
}

// String returns s as it was written, with the comments between its tokens.
func (s Span) String() string {
	if s.Empty() {
		return ""
	}
	return s.src.sql[s.Start():s.End()]
}

// Tokens returns s's tokens, which the caller must not change.
func (s Span) Tokens() []Token {
	if s.Empty() {
		return nil
	}
	return s.src.tokens[s.lo:s.hi:s.hi]
}

// Through returns the span from the start of s to the end of last.
func (s Span) Through(last Span) Span { return s.until(last.hi) }

// After returns the empty span at the end of s.
func (s Span) After() Span { return s.from(s.hi) }

// Same reports whether s and other are the same tokens, but for outer brackets,
// spacing and the spelling of identifiers.
func (s Span) Same(other Span) bool {
	return slices.EqualFunc(s.Unwrap().Tokens(), other.Unwrap().Tokens(), func(a, b Token) bool {
		if a.Kind != b.Kind && reserved[a.Name()] {
			return false
		}
		return a.Text == b.Text || a.Name() != "" && a.Name() == b.Name()
	})
}

// Edit replaces a span with text. An empty span is a place to insert at.
type Edit struct {
	Span Span
	Text string
}

// Splice returns s with edits made, which must lie within it and not overlap.
// Insertions at one place keep their order. It adds the spaces that keep the
// new text apart from its neighbours.
func (s Span) Splice(edits ...Edit) string {
	if s.src == nil {
		return ""
	}
	edits = slices.Clone(edits)
	slices.SortStableFunc(edits, func(a, b Edit) int {
		return cmp.Or(a.Span.Start()-b.Span.Start(), a.Span.End()-b.Span.End())
	})
	var out []byte
	write := func(text string) {
		if text != "" && len(out) > 0 && !strings.ContainsRune(" \t\n(", rune(out[len(out)-1])) && !strings.ContainsRune(" \t\n),", rune(text[0])) {
			out = append(out, ' ')
		}
		out = append(out, text...)
	}
	done := s.Start()
	for _, edit := range edits {
		write(s.src.sql[done:max(done, edit.Span.Start())])
		write(edit.Text)
		done = max(done, edit.Span.End())
	}
	write(s.src.sql[done:max(done, s.End())])
	return strings.TrimSpace(string(out))
}

// Unwrap returns s without the brackets that enclose all of it. A subquery and
// a row, (a, b), keep theirs.
func (s Span) Unwrap() Span {
	inner := s.unbracketed()
	if inner.lo > s.lo && (inner.isQuery() || inner.find(",") < inner.hi) {
		inner.lo, inner.hi = inner.lo-1, inner.hi+1
	}
	return inner
}

func (s Span) unbracketed() Span {
	for s.isGroup() {
		s.lo, s.hi = s.lo+1, s.hi-1
	}
	return s
}

// isGroup reports whether s is one pair of brackets and what they hold.
func (s Span) isGroup() bool { return s.begins("(") && s.after(s.lo) == s.hi }

func (s Span) from(i int) Span  { s.lo = min(i, s.hi); return s }
func (s Span) until(i int) Span { s.hi = max(i, s.lo); return s }

// at returns the token of index i, or an empty one if that is outside s.
func (s Span) at(i int) Token {
	if i < s.lo || i >= s.hi {
		return Token{}
	}
	return s.src.tokens[i]
}

func (s Span) first() Token { return s.at(s.lo) }
func (s Span) last() Token  { return s.at(s.hi - 1) }

// after returns the index after token i and all that it opens.
func (s Span) after(i int) int { return min(max(i, int(s.src.closer[i]))+1, s.hi) }

// find returns the index of the first of the texts outside brackets, or s.hi.
func (s Span) find(texts ...string) int {
	i := s.lo
	for i < s.hi && !s.at(i).Is(texts...) {
		i = s.after(i)
	}
	return i
}

// list splits s at its commas.
func (s Span) list() []Span {
	var items []Span
	for more := !s.Empty(); more; {
		comma := s.find(",")
		items = append(items, s.until(comma))
		s, more = s.from(comma+1), comma < s.hi
	}
	return items
}

// begins reports whether s begins with the keywords or symbols, in their order.
func (s Span) begins(texts ...string) bool {
	for i, text := range texts {
		if !s.at(s.lo + i).Is(text) {
			return false
		}
	}
	return true
}

// The methods below consume the start of a span, if it is what they look for.

func (s *Span) take(texts ...string) bool {
	ok := s.begins(texts...)
	if ok {
		s.lo += len(texts)
	}
	return ok
}

func (s *Span) takeAny(texts ...string) bool {
	ok := s.first().Is(texts...)
	if ok {
		s.lo++
	}
	return ok
}

// takeGroup returns what is inside a pair of brackets.
func (s *Span) takeGroup() (Span, bool) {
	if !s.begins("(") {
		return Span{}, false
	}
	inner := s.until(s.after(s.lo) - 1).from(s.lo + 1)
	s.lo = inner.hi + 1
	return inner, true
}

func (s *Span) skipGroup() bool {
	_, ok := s.takeGroup()
	return ok
}

func (s *Span) takeIdentifier() string {
	name := s.first().Name()
	if name != "" {
		s.lo++
	}
	return name
}

// takeName reads a, a.b or a.b.c, and returns its last two parts.
func (s *Span) takeName() (Name, bool) {
	name := Name{Name: s.takeIdentifier()}
	for name.Name != "" && s.begins(".") && s.at(s.lo+1).Name() != "" {
		s.lo++
		name = Name{Qualifier: name.Name, Name: s.takeIdentifier()}
	}
	return name, name.Name != ""
}
