package fetch

import (
	"context"
	"slices"
	"strconv"

	"github.com/pgseek/pgseek/internal/position/value"
	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/session"
)

// Numbered is a position with the number that its query gave it.
type Numbered struct {
	N        int64
	Position value.Position
}

// Positions reads positions that no page has led to. sql gives a number n, and
// a value for each of the order's terms as v0, v1 and so on. They come by n.
func (r Reader) Positions(ctx context.Context, sql string, args []any) (found []Numbered, err error) {
	terms, list := r.Shape.Terms, "p.n::text"
	for i, t := range terms {
		name := "p.v" + strconv.Itoa(i)
		if _, send := value.KindOf(t.OID); send != "" {
			list += ", encode(" + send + "(" + name + "), 'hex')"
		} else {
			list += ", " + name + "::text"
		}
	}
	read := func(db session.DB) error {
		rows, err := session.Query(ctx, db, r.Base.Mark("SELECT "+list+" FROM ("+sql+") p ORDER BY p.n"), args...)
		if err != nil {
			return err
		}
		defer rows.Close()
		for rows.Next() {
			raw, row := rows.RawValues(), Numbered{Position: make(value.Position, len(terms))}
			row.N, err = strconv.ParseInt(string(raw[0]), 10, 64)
			for i, t := range terms {
				if err == nil && raw[1+i] != nil {
					row.Position[i], err = value.Append(nil, t.Kind, raw[1+i], true)
				}
			}
			if err != nil {
				return ErrStale
			}
			found = append(found, row)
		}
		return rows.Err()
	}
	if slices.ContainsFunc(terms, func(t catalog.Term) bool { return t.Fragile }) {
		err = session.With(ctx, r.DB, portableSettings, read)
	} else {
		err = read(r.DB)
	}
	return found, err
}
