package sqltext

import (
	"errors"
	"slices"
	"strconv"
	"strings"
)

// Number turns squirrel's ? placeholders into $n, and its escape ?? into ?.
// A lone ? in a literal or a comment stays, and so does any when there are no
// arguments, since it can then only be an operator.
//
// Text that already has $n is returned as it is, unless unformatted says that
// no placeholder format has been applied to it. Where nothing shows that the text
// is in squirrel's format, neither unformatted nor an argument, its literals are
// left as they are.
func Number(sql string, args int, unformatted bool) (string, error) {
	if !strings.Contains(sql, "?") {
		return sql, nil
	}
	tokens, err := Lex(sql)
	if err != nil {
		return "", err
	}
	numbered := slices.ContainsFunc(tokens, isParam)
	if numbered && !unformatted {
		return sql, nil
	}

	unescape := func(text string) string {
		if !unformatted && args == 0 {
			return text
		}
		return strings.ReplaceAll(text, "??", "?")
	}
	var out strings.Builder
	out.Grow(len(sql) + 2*args)
	done, n := 0, 0
	for i := 0; i < len(tokens); i++ {
		t := tokens[i]
		if t.Kind != Question {
			continue
		}
		out.WriteString(unescape(sql[done:t.Start]))
		done = t.End()
		switch {
		case strings.HasPrefix(sql[done:], "?"):
			out.WriteByte('?')
			done++
			i++
		case args == 0:
			out.WriteByte('?')
		case numbered:
			return "", errors.New("the SQL mixes ? and $n placeholders; write a ? operator as ??, and leave nested builders in Question format")
		default:
			if t.Start > 0 && (isWordByte(sql[t.Start-1]) || sql[t.Start-1] == '?') {
				out.WriteByte(' ')
			}
			n++
			out.WriteString("$" + strconv.Itoa(n))
			if done < len(sql) && isWordByte(sql[done]) {
				out.WriteByte(' ')
			}
		}
	}
	out.WriteString(unescape(sql[done:]))
	return out.String(), nil
}
