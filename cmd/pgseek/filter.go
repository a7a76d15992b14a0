package main

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgseek/pgseek/cmd/pgseek/internal/columns"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

// filter is a column of --filterable.
type filter struct {
	columns.Column

	// cast is the type to cast both sides to, where PostgreSQL cannot compare
	// the column with an untyped value.
	cast string
}

// filters narrows a SELECT by a request's parameters.
type filters struct {
	db   pgstore.DB
	base query.Base
	list []filter
}

// newFilters checks that each of names is a column that can be compared.
func newFilters(ctx context.Context, db pgstore.DB, base query.Base, all []columns.Column, names []string) (filters, error) {
	fs := filters{db: db, base: base}
	for _, name := range names {
		i := slices.IndexFunc(all, func(c columns.Column) bool { return c.Name == name })
		if i < 0 {
			return fs, fmt.Errorf("--filterable names %q, but the SELECT's columns are %s", name, strings.Join(columns.Names(all), ", "))
		}
		f := filter{Column: all[i]}
		if f.Type.Composite || fs.try(ctx, f) != nil {
			f.cast = f.Type.Name
			if err := fs.try(ctx, f); err != nil {
				return fs, fmt.Errorf("--filterable names %q, whose values cannot be compared: %w", name, err)
			}
		}
		fs.list = append(fs.list, f)
	}
	return fs, nil
}

// try has PostgreSQL plan the SELECT with f.
func (fs filters) try(ctx context.Context, f filter) error {
	sql, args, err := fs.where([]string{f.condition(0, 1)}, []any{nil}).ToSql()
	if err != nil {
		return err
	}
	// DISTINCT finds what = does not until it runs: an array of json, say.
	_, err = session.Exec(ctx, fs.db, "SELECT DISTINCT "+sqltext.Quote(f.Name)+" FROM ("+sql+") p LIMIT 0", args...)
	return err
}

// apply returns the rows that have, in each filter's column, one of the values
// given for it. An empty value counts as absent.
func (fs filters) apply(ctx context.Context, params url.Values) (query.Base, error) {
	var (
		conditions []string
		args       []any
	)
	for _, f := range fs.list {
		values := slices.Compact(slices.Sorted(slices.Values(params[f.Name])))
		if values = slices.DeleteFunc(values, func(v string) bool { return v == "" }); len(values) == 0 {
			continue
		}
		if err := fs.check(ctx, f, values); err != nil {
			return nil, err
		}
		conditions = append(conditions, f.condition(len(args), len(values)))
		for _, value := range values {
			args = append(args, value)
		}
	}
	if len(conditions) == 0 {
		return fs.base, nil
	}
	return fs.where(conditions, args), nil
}

// condition compares the column with n placeholders, numbered on from used.
func (f filter) condition(used, n int) string {
	params := make([]string, n)
	for i := range params {
		params[i] = sqltext.Cast("$"+strconv.Itoa(used+i+1), f.cast)
	}
	column := sqltext.Cast("f."+sqltext.Quote(f.Name), f.cast)
	if n == 1 {
		return column + " = " + params[0]
	}
	return column + " IN (" + strings.Join(params, ", ") + ")"
}

func (fs filters) where(conditions []string, args []any) query.Base {
	sql, _, _ := fs.base.ToSql() // the flags have been checked
	return query.Raw("SELECT * FROM ("+sql+") f WHERE "+strings.Join(conditions, " AND "), args...)
}

// check has PostgreSQL read the values in a statement of their own. In the
// page's, a client's mistake could not be told from one in the SELECT.
func (fs filters) check(ctx context.Context, f filter, values []string) error {
	_, err := session.Exec(ctx, fs.db, "SELECT count(v::"+f.Type.Name+") FROM unnest($1::text[]) v", values)
	// Types report bad input as a data error, a domain's broken constraint, a
	// syntax error or unknown name, or a value past a limit.
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok && slices.Contains([]string{"22", "23", "42", "3F", "0A", "54"}, pgErr.Code[:2]) {
		return &rest.Error{Code: codeInvalidParameter, Parameter: f.Name, Message: f.Name + " must be " + f.wanted(), Err: err}
	}
	return err
}

func (f filter) wanted() string {
	if len(f.Type.Labels) > 0 {
		return "one of " + strings.Join(f.Type.Labels, ", ")
	}
	return "a value of type " + f.Type.Name
}
