package main

import (
	"flag"
	"fmt"
	"strings"

	"github.com/pgseek/pgseek/query"
)

func runSQL(c console, args []string) error {
	var f queryFlags
	flags := flag.NewFlagSet("sql", flag.ContinueOnError)
	f.register(flags, false)
	if err := parseFlags(c, flags, args); err != nil {
		return err
	}
	base, err := f.base()
	if err != nil {
		return err
	}
	if len(f.key) == 0 {
		return usageErrorf("--key is required: the columns that tell rows apart")
	}
	order, err := query.Sorts{Key: f.key, DefaultSort: f.sort}.Order("")
	if err != nil {
		return usageError{inFlagTerms(err)}
	}

	edge, params := make(query.Position, len(order)), make([]string, len(order))
	for i, t := range order {
		edge[i], params[i] = []byte{}, fmt.Sprintf("$%d = %s", i+1, strings.Join(strings.Fields(t.Name), " "))
	}
	values := strings.Join(params, ", ")
	c.printf("-- Pages of 50 rows. The 51st shows whether another page follows.\n")
	for _, p := range []struct {
		title string
		page  query.Request
	}{
		{"first page", query.Request{}},
		{"next page: " + values + " of the last row, if none is NULL", query.Request{From: edge}},
		{"previous page, in reverse: " + values + " of the first row, if none is NULL", query.Request{From: edge, Backward: true}},
		{"last page, in reverse", query.Request{Backward: true}},
		{"offset page: $1 = the rows to skip", query.Request{Offset: 1}},
	} {
		p.page.Order, p.page.Limit, p.page.Select = order, 50, "p.*"
		stmt, err := p.page.Build(base)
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
