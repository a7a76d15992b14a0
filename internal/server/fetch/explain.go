package fetch

import (
	"context"
	"database/sql/driver"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgseek/pgseek/internal/position/value"
	"github.com/pgseek/pgseek/internal/server/plan"
)

// Plain reports whether req's place is known without reading a row.
func (req Request) Plain() bool {
	return len(req.At) == 0 && req.Ordinal == nil && !slices.ContainsFunc(slices.Concat(req.From.Position, req.Until.Position), value.IsDigest)
}

// Explain returns the statement for a plain request, as a warm page would send it.
func (r Reader) Explain(ctx context.Context, req Request) (plan.Statement, []plan.Objection, error) {
	for _, bound := range []Bound{req.From, req.Until} {
		if _, err := r.restore(ctx, bound); err != nil {
			return plan.Statement{}, nil, err
		}
	}
	if r.Cached = true; req.Empty {
		req = Request{Limit: 1, Count: req.Count}
	}
	stmt := r.request(req.Span, req.Limit)
	r.askTotal(&stmt, req.Count)
	l := r.layout(r.choose(&stmt))
	stmt.Order, stmt.Select = l.order, l.list
	return r.Planner.Explain(ctx, r.DB, r.Base, stmt)
}

// Warm learns all that the choice of a statement depends on.
func (r Reader) Warm(ctx context.Context) error {
	if _, _, err := r.Explain(ctx, Request{Limit: 1}); err != nil {
		return err
	}
	return r.Planner.Warm(ctx, r.DB, r.Base)
}

// Show returns an argument as a literal of SQL, the same on every run.
func Show(arg any) string {
	if v, err := driver.DefaultParameterConverter.ConvertValue(arg); err == nil { // which follows pointers
		arg = v
	}
	switch v := arg.(type) {
	case int64, float64, bool:
		return fmt.Sprint(v)
	case [16]byte:
		arg = pgtype.UUID{Bytes: v, Valid: true}
	}
	text, err := pgtype.NewMap().Encode(0, pgtype.TextFormatCode, arg, []byte{})
	if err != nil { // only the server knows its type, which is then most often JSON
		text, _ = json.Marshal(arg)
	}
	if text == nil {
		return "NULL"
	}
	return "'" + strings.ReplaceAll(string(text), "'", "''") + "'"
}
