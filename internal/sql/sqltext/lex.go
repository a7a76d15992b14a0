// Package sqltext reads as much of PostgreSQL's syntax as it takes to embed one
// query in another and to rewrite it. [Lex] finds where literals, comments,
// placeholders and brackets begin and end. [Parse] reads a query into its clauses,
// whose expressions stay runs of tokens: see [Span].
//
// It assumes standard_conforming_strings, the default.
package sqltext

import (
	"errors"
	"fmt"
	"strings"
)

// Kind is the class of a Token.
type Kind uint8

// The kinds of token.
const (
	Symbol   Kind = iota // one character of an operator or of punctuation
	Word                 // a keyword or an unquoted identifier
	Quoted               // a quoted identifier
	Literal              // a string or a number
	Param                // $1
	Question             // ?
)

// Token is a piece of SQL text other than space or a comment.
type Token struct {
	Text  string
	Start int // byte offset in the text
	Depth int // brackets around it; a bracket does not count itself
	Kind  Kind
	label bool // a word after a dot or AS, where any keyword is a plain name
}

// End returns the offset of the byte after t.
func (t Token) End() int { return t.Start + len(t.Text) }

// Is reports whether t is one of the given keywords or symbols.
func (t Token) Is(texts ...string) bool {
	if t.label || t.Kind != Word && t.Kind != Symbol {
		return false
	}
	for _, text := range texts {
		if len(text) == len(t.Text) && strings.EqualFold(t.Text, text) {
			return true
		}
	}
	return false
}

// Lex splits sql into tokens. It refuses text that could reach out of a pair of
// brackets put around it: an open literal or comment, or unbalanced brackets.
func Lex(sql string) ([]Token, error) { return lex(sql, tokenLen) }

func lex(sql string, tokenLen func(string) (Kind, int)) ([]Token, error) {
	if strings.IndexByte(sql, 0) >= 0 {
		return nil, errors.New("the SQL holds a NUL byte")
	}
	tokens := make([]Token, 0, len(sql)/5+1)
	depth := 0
	for i := 0; i < len(sql); {
		if n := blankLen(sql[i:]); n > 0 {
			i += n
			continue
		} else if n < 0 {
			return nil, fmt.Errorf("the comment at byte %d is never closed", i)
		}
		kind, n := tokenLen(sql[i:])
		if n < 0 {
			return nil, fmt.Errorf("the quote at byte %d is never closed", i)
		}
		if sql[i] == ')' {
			if depth--; depth < 0 {
				return nil, fmt.Errorf("the bracket at byte %d closes nothing", i)
			}
		}
		label := kind == Word && len(tokens) > 0 && tokens[len(tokens)-1].Is(".", "AS")
		tokens = append(tokens, Token{Text: sql[i : i+n], Start: i, Depth: depth, Kind: kind, label: label})
		if sql[i] == '(' {
			depth++
		}
		i += n
	}
	if depth > 0 {
		return nil, errors.New("a bracket is never closed")
	}
	return tokens, nil
}

// blankLen returns the length of the space or comment that s begins with, or -1
// for a comment without an end.
func blankLen(s string) int {
	switch {
	case s[0] == ' ' || '\t' <= s[0] && s[0] <= '\r':
		return 1
	case strings.HasPrefix(s, "--"):
		if n := strings.IndexAny(s, "\r\n"); n >= 0 {
			return n
		}
		return len(s)
	case strings.HasPrefix(s, "/*"):
		nested := 0
		for i := 0; i+1 < len(s); i++ {
			switch s[i : i+2] {
			case "/*":
				nested++
				i++
			case "*/":
				nested--
				if i++; nested == 0 {
					return i + 1
				}
			}
		}
		return -1
	}
	return 0
}

// tokenLen classifies the token that s begins with. The length is -1 for a
// quote without an end.
func tokenLen(s string) (Kind, int) {
	switch c := s[0]; {
	case c == '\'':
		return Literal, quotedLen(s, 0, false)
	case c == '"':
		return Quoted, quotedLen(s, 0, false)
	case c|0x20 == 'e' && len(s) > 1 && s[1] == '\'':
		return Literal, quotedLen(s, 1, true)
	case c == '?':
		return Question, 1
	case c == '$':
		return dollarLen(s)
	case hasUnicodePrefix(s) && s[2] == '"':
		return Quoted, quotedLen(s, 2, false)
	case hasUnicodePrefix(s):
		return Literal, quotedLen(s, 2, false)
	case isDigit(c), c == '.' && len(s) > 1 && isDigit(s[1]):
		return Literal, numberLen(s)
	case isLetter(c):
		return Word, span(s, isWordByte)
	}
	return Symbol, 1
}

func hasUnicodePrefix(s string) bool {
	return len(s) > 2 && s[0]|0x20 == 'u' && s[1] == '&' && (s[2] == '"' || s[2] == '\'')
}

// numberLen returns the length of a number such as 100., .5, 1e-3, 1_000 or 0xFF.
func numberLen(s string) int {
	digits := func(i int, in func(byte) bool) int {
		for i < len(s) && (in(s[i]) || s[i] == '_' && i+1 < len(s) && in(s[i+1])) {
			i++
		}
		return i
	}
	if len(s) > 2 && s[0] == '0' && strings.IndexByte("xXoObB", s[1]) >= 0 {
		if n := digits(2, isHexDigit); n > 2 {
			return n
		}
	}
	n := digits(0, isDigit)
	if n < len(s) && s[n] == '.' {
		n = digits(n+1, isDigit)
	}
	if exponent := n + 1; exponent < len(s) && s[n]|0x20 == 'e' {
		if s[exponent] == '+' || s[exponent] == '-' {
			exponent++
		}
		if end := digits(exponent, isDigit); end > exponent {
			return end
		}
	}
	return n
}

func quotedLen(s string, open int, backslashes bool) int {
	quote := s[open]
	for i := open + 1; i < len(s); i++ {
		switch {
		case backslashes && s[i] == '\\':
			i++
		case s[i] != quote:
		case i+1 < len(s) && s[i+1] == quote:
			i++
		default:
			// An E'…' string keeps its escapes when it goes on after a line break.
			gap := continuationLen(s[i+1:])
			if !backslashes || gap == 0 {
				return i + 1
			}
			i += gap
		}
	}
	return -1
}

// continuationLen returns the length of a line break and the opening quote
// after it, or 0 if s does not continue a string.
func continuationLen(s string) int {
	i := 0
	for i < len(s) && s[i] != '/' && blankLen(s[i:]) > 0 {
		i += blankLen(s[i:])
	}
	if i < len(s) && s[i] == '\'' && strings.ContainsAny(s[:i], "\r\n") {
		return i + 1
	}
	return 0
}

func dollarLen(s string) (Kind, int) {
	if n := span(s, isDigit); n > 1 {
		return Param, n
	}
	n := span(s, func(c byte) bool { return isLetter(c) || isDigit(c) })
	if n == len(s) || s[n] != '$' {
		return Symbol, 1
	}
	tag := s[:n+1]
	body := strings.Index(s[len(tag):], tag)
	if body < 0 {
		return Literal, -1
	}
	return Literal, body + 2*len(tag)
}

// span returns the length of s's first byte and those after it that are in a class.
func span(s string, in func(byte) bool) int {
	i := 1
	for i < len(s) && in(s[i]) {
		i++
	}
	return i
}

func isDigit(c byte) bool    { return '0' <= c && c <= '9' }
func isHexDigit(c byte) bool { return isDigit(c) || 'a' <= c|0x20 && c|0x20 <= 'f' }
func isLetter(c byte) bool   { return 'a' <= c|0x20 && c|0x20 <= 'z' || c == '_' || c >= 0x80 }
func isWordByte(c byte) bool { return isLetter(c) || isDigit(c) || c == '$' }
