package fetch

import (
	"context"
	"encoding/hex"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/pgseek/pgseek/internal/position/value"
	"github.com/pgseek/pgseek/internal/server/session"
)

func positionLost(field, format string, args ...any) error {
	return &InputError{Field: field, Err: fmt.Errorf("%w: %s", ErrPositionLost, fmt.Sprintf(format, args...))}
}

// restore returns a token's position in a form that can be sought.
func (r Reader) restore(ctx context.Context, bound Bound) (value.Position, error) {
	p := bound.Position
	for i, v := range p {
		if v != nil && !value.Kind(v[0]).Fits(r.Shape.Terms[i].Kind) {
			return nil, positionLost(bound.Field, "the column %q has changed type", r.Shape.Order[i].Name)
		}
	}
	if !slices.ContainsFunc(p, value.IsDigest) {
		return p, nil
	}
	row, err := r.findByKey(ctx, p)
	if err != nil {
		return nil, err
	}
	if row == nil {
		return nil, positionLost(bound.Field, "it names a row whose sort value was too long to carry, and that row has changed or gone")
	}
	for i, v := range p {
		if !value.IsDigest(v) {
			row[i] = v
		}
	}
	return row, nil
}

// findByKey returns the position of the row that has p's key and digests.
func (r Reader) findByKey(ctx context.Context, p value.Position) (row value.Position, err error) {
	var match filter
	printed := false
	for i, t := range r.Shape.Order {
		switch {
		case !t.Key:
		case value.IsDigest(p[i]):
			// The digest is of the bytes that a client got, in its own encoding.
			digest := func(encoding string) string {
				return "left(encode(sha256(convert_to(" + t.SQL() + "::text, " + encoding + ")), 'hex'), 32)"
			}
			match = append(match, condition{
				before: "CASE ",
				after:  "::text WHEN " + digest("pg_client_encoding()") + " THEN true WHEN " + digest("'UTF8'") + " THEN true END",
				arg:    hex.EncodeToString(p[i][1:]),
			})
			printed = printed || r.Shape.Terms[i].Fragile
		case p[i] == nil:
			match.equal(t.Column, nil)
		default:
			match.equal(t.Column, string(value.ToText(p[i : i+1])[0]))
		}
	}
	find := func(db session.DB) (err error) {
		row, err = r.find(ctx, db, match)
		return err
	}
	if printed {
		err = session.With(ctx, r.DB, portableSettings, find)
	} else {
		err = find(r.DB)
	}
	for i := range row {
		if value.IsDigest(p[i]) && !value.HasDigest(row[i], p[i]) {
			return nil, err
		}
	}
	return row, err
}

// parameterNumber finds, in an error's context, the parameter that was being read.
var parameterNumber = regexp.MustCompile(`^[^\n$]*\$(\d+)`)

// blameToken returns ErrPositionLost if err says that the server could not read
// one of a token's values, as after an enum's label is renamed.
func (r Reader) blameToken(err error, field string) error {
	if pgErr := session.ServerError(err, session.InvalidText, session.NumberOutOfRange); pgErr != nil && field != "" {
		if match := parameterNumber.FindStringSubmatch(pgErr.Where); match != nil {
			if n, _ := strconv.Atoi(match[1]); n > len(r.Base.Args) {
				return positionLost(field, "a sort column's type no longer has its value")
			}
		}
	}
	return err
}
