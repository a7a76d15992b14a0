package main

import (
	"context"
	"flag"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/pgseek/pgseek/internal/server/plan"
	"github.com/pgseek/pgseek/internal/sql/rewrite"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func runSQL(ctx context.Context, c console, args []string) error {
	var f queryFlags
	flags := flag.NewFlagSet("sql", flag.ContinueOnError)
	f.register(flags, false)
	f.registerArgs(flags)
	dsn := flags.String("dsn", "", "the `URL` of a database, to print the statement that serve would send there for a first page")
	if err := parseFlags(c, flags, args); err != nil {
		return err
	}
	base, err := f.base()
	if err != nil {
		return err
	}
	if *dsn != "" {
		return explain(ctx, c, &f, *dsn, base)
	}
	if len(f.key) == 0 {
		return usageErrorf("--key is required: the columns that tell rows apart")
	}
	order, err := query.Sorts{Key: f.key, DefaultSort: f.sort}.Order("")
	if err != nil {
		return usageError{inFlagTerms(err)}
	}
	if _, err := f.declare(f.key); err != nil {
		return err
	}

	sql, baseArgs, err := query.Normalize(base).ToSql()
	if err != nil {
		return err
	}
	terms := make([]rewrite.Term, len(order))
	for i, t := range order {
		terms[i] = rewrite.Term{SQL: t.SQL(), Desc: t.Desc, NullsLast: !t.Desc, Key: t.Key}
	}
	form, fences := rewrite.Unaided(sql, terms, true)
	planner := plan.Planner{Allowed: f.forms}
	if !planner.Allows(form) {
		form, _ = rewrite.Unaided(sql, terms, false)
	}
	if !planner.Allows(form) {
		form = rewrite.Form{}
	}

	edge, params := make(query.Position, len(order)), make([]string, len(order))
	for i, t := range order {
		edge[i], params[i] = []byte{}, fmt.Sprintf("$%d = %s", len(baseArgs)+i+1, strings.Join(strings.Fields(t.Name), " "))
	}
	values := strings.Join(params, ", ")
	c.printf("-- Pages of 50 rows. The 51st shows whether another page follows.\n")
	var indexes []string
	for _, scan := range form.Scans {
		needed := fmt.Sprintf("an index on %s that begins (%s)", scan.Table.Source, strings.Join(scan.Wanted, ", "))
		if slices.Contains(indexes, needed) {
			continue
		}
		indexes = append(indexes, needed)
		c.printf("-- Without %s, they may be slower than the plain query.\n", strings.Join(strings.Fields(needed), " "))
	}
	for _, p := range []struct {
		title string
		page  query.Request
	}{
		{"first page", query.Request{}},
		{"next page: " + values + " of the last row, if none is NULL", query.Request{From: edge}},
		{"previous page, in reverse: " + values + " of the first row, if none is NULL", query.Request{From: edge, Backward: true}},
		{"last page, in reverse", query.Request{Backward: true}},
		{fmt.Sprintf("offset page: $%d = the rows to skip", len(baseArgs)+1), query.Request{Offset: 1}},
	} {
		p.page.Order, p.page.Limit, p.page.Select = order, 50, "p.*"
		stmt, err := p.page.Build(rewrite.Chosen{SQL: sql, Args: baseArgs, Form: form, Fences: fences})
		if err != nil {
			return err
		}
		c.printf("\n-- %s\n%s;\n", p.title, stmt.SQL)
	}
	count, err := query.Count(base)
	if err != nil {
		return err
	}
	c.printf("\n-- count\n%s;\n", count.SQL)
	return nil
}

// explain prints what the library would send to a database.
func explain(ctx context.Context, c console, f *queryFlags, dsn string, base query.Base) error {
	sql, args, err := base.ToSql()
	if err != nil {
		return err
	}
	unlocked := rewrite.Unlocked(sql)
	items, db, err := f.open(ctx, c, dsn, query.Raw(unlocked, args...))
	if err != nil {
		return err
	}
	defer db.pool.Close()
	var asked pgstore.DB = db
	if unlocked != sql { // a read-only session refuses FOR UPDATE, even of no row
		tx, err := db.pool.BeginTx(ctx, pgx.TxOptions{AccessMode: pgx.ReadWrite})
		if err != nil {
			return err
		}
		defer func() { _ = tx.Rollback(ctx) }()
		asked = tx
	}
	e, err := items.Explain(ctx, asked, base, pgstore.Request{})
	if err != nil {
		return inFlagTerms(err)
	}
	c.printf("%s", e)
	return nil
}
