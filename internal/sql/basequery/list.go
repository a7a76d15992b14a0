package basequery

import (
	"slices"
	"strconv"
	"strings"
)

// listed is a query's text with each IN list as one array.
type listed struct {
	sql    string
	args   []any
	arrays []any // for each of the Text's lists; nil where it stays as written
	single bool  // one of them has one value
	forPgx bool
}

// WithArrays returns q with x IN ($1, $2, …) written as x = ANY ($1), and NOT IN
// as <> ALL, so that its text is the same for any number of values.
//
// PostgreSQL reads the two alike, NULLs included, and gives the array's elements
// the type that it would have given each value. A list stays as it is unless the
// elements are sure to be the values that the driver would have sent: see
// [newArray]. forPgx says that the driver is pgx, which can take more of them.
func (q Query) WithArrays(forPgx bool) Query {
	if len(q.lists) == 0 || q.listed != nil && (q.listed.forPgx || !forPgx) {
		return q
	}
	l := &listed{arrays: make([]any, len(q.lists)), forPgx: forPgx}
	for i, list := range q.lists {
		values := make([]any, len(list.Params))
		for j, n := range list.Params {
			values[j] = q.args[n-1]
		}
		l.arrays[i] = newArray(values, forPgx)
		l.single = l.single || l.arrays[i] != nil && len(values) == 1
	}
	l.sql, l.args = q.write(l.arrays, false)
	q.listed = l
	return q
}

// HasArrays reports whether [Query.WithArrays] has changed q.
func (q Query) HasArrays() bool {
	return q.listed != nil && slices.ContainsFunc(q.listed.arrays, isArray)
}

func isArray(array any) bool { return array != nil }

// WithoutArrays returns q with its lists as they were written, for good.
func (q Query) WithoutArrays() Query {
	q.listed = &listed{forPgx: true}
	q.listed.sql, q.listed.args = q.write(make([]any, len(q.lists)), false)
	return q
}

// maxPadded keeps a list's repeats from taking a statement past its 65,535 arguments.
const maxPadded = 1 << 14

// maxNarrowed is how many of a query's first lists may be narrowed. Each doubles the
// number of its texts.
const maxNarrowed = 4

// Narrowed returns q with each array of one value as IN ($n) again, and its
// placeholders numbered as they are. PostgreSQL reads that as =, after which an
// index can give the order of its next column.
func (q Query) Narrowed() Query {
	if q.listed != nil && q.listed.single {
		l := *q.listed
		l.sql, l.args = q.write(l.arrays, true)
		l.single, q.listed = false, &l
	}
	return q
}

// write returns q's SQL and arguments with the given arrays for their lists. A list
// without one repeats its last value up to a power of two, and so has few lengths.
func (q Query) write(arrays []any, narrow bool) (string, []any) {
	if len(arrays) == 0 {
		return q.sql, q.args
	}
	var (
		sql     strings.Builder
		args    []any
		numbers = make([]int, len(q.args)+1)
		done    int // bytes of q.sql
		next    int // of q.lists
	)
	for _, param := range q.params {
		for next < len(q.lists) && (arrays[next] == nil || q.lists[next].End <= param.Start || narrow && next < maxNarrowed && len(q.lists[next].Params) == 1) {
			next++
		}
		switch n := param.Number(); {
		case param.Start < done:
		case next < len(q.lists) && q.lists[next].Start < param.Start:
			list, operator := q.lists[next], " = ANY ($"
			if list.Not {
				operator = " <> ALL ($"
			}
			args = append(args, arrays[next])
			sql.WriteString(strings.TrimSuffix(q.sql[done:list.Start], " ") + operator + strconv.Itoa(len(args)) + ")")
			done = list.End
		default:
			if numbers[n] == 0 {
				args = append(args, q.args[n-1])
				numbers[n] = len(args)
			}
			sql.WriteString(q.sql[done:param.Start] + "$" + strconv.Itoa(numbers[n]))
			done = param.End()
			for i, list := range q.lists {
				for k := len(list.Params); arrays[i] == nil && list.Params[len(list.Params)-1] == n && k&(k-1) != 0 && k < maxPadded; k++ {
					args = append(args, q.args[n-1])
					sql.WriteString(", $" + strconv.Itoa(len(args)))
				}
			}
		}
	}
	return sql.String() + q.sql[done:], slices.Clip(args)
}

// Normal reports whether [Query.Rewritten] and [Query.WithArrays] have been
// applied to q, or have nothing to do.
func (q Query) Normal() bool { return q.rewrite == nil && (len(q.lists) == 0 || q.listed != nil) }
