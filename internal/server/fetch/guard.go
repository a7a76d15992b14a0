package fetch

import (
	"context"
	"errors"

	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/query"
)

// variant says which of a shape's layouts a statement has.
type variant uint8

const (
	// These stay once a session has shown that they are needed.
	textResults variant = 1 << iota // times and floats come as text
	guardTypes                      // user-defined types cannot be told by their OIDs
	distrustful                     // a constraint was missing, so none is relied on

	// These are chosen for each statement.
	guardNotNull // its order relies on NOT NULL constraints
	backward     // and is read in this direction
	guardKey     // its tokens would be bound to a primary key found earlier

	variants = iota
)

// needs is the error of a statement that must be sent again in another variant.
type needs variant

func (needs) Error() string { return "the statement needs other columns" }

// ErrOtherSchema means that a guard failed: the tables are not those that the
// shape describes. The statement itself was sound.
var ErrOtherSchema = errors.New("the base query's key or types have changed")

// choose returns the variant for req.
func (r Reader) choose(req *query.Request) variant {
	v := variant(r.needed.Load())
	if v&distrustful == 0 && r.gainsFromNotNull(req) {
		if v |= guardNotNull; req.Backward {
			v |= backward
		}
	}
	// With a position, the token has said which key the walk has.
	if r.Cached && !r.Frozen && r.Shape.KeysMayDiffer && r.Shape.KeyGuard != "" && len(req.From)+len(req.Until) == 0 {
		v |= guardKey
	}
	return v
}

// gainsFromNotNull reports whether the catalog's NOT NULL would spare req an
// index range or a NULLS clause. A guard costs less than either.
func (r Reader) gainsFromNotNull(req *query.Request) bool {
	gains := false
	for i, t := range r.Shape.Order {
		if t.NotNull == r.Shape.PlainOrder[i].NotNull {
			continue
		}
		if len(req.From) > 0 && req.From[i] == nil || len(req.Until) > 0 && req.Until[i] == nil {
			return false
		}
		nullsAhead := len(req.From) > 0 && t.Desc == req.Backward
		gains = gains || t.Nulls != query.NullsDefault || nullsAhead && !r.atEnd.Load()
	}
	return gains
}

// confirmTypes checks the types of a statement that had no row to show its guard
// in. Under other operators than were meant, it may have passed over rows.
func (r Reader) confirmTypes(ctx context.Context) error {
	guard := r.Shape.TypeGuard()
	if guard == "" || !r.Cached || !hasOwnOperators(r.Shape) {
		return nil
	}
	var same bool
	err := session.ScanOne(ctx, r.DB, []any{&same},
		r.Base.Mark("SELECT "+guard+" FROM (SELECT) one LEFT JOIN (SELECT * FROM ("+r.Base.SQL+") p LIMIT 0) p ON true"), r.Base.Args...)
	if err == nil && !same {
		return ErrOtherSchema
	}
	return err
}
