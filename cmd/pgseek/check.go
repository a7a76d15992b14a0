package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/pgstore"
)

func runCheck(ctx context.Context, c console, args []string) error {
	var f queryFlags
	flags := flag.NewFlagSet("check", flag.ContinueOnError)
	f.register(flags, true)
	given := flags.String("dsn", "", dsnUsage)
	if err := parseFlags(c, flags, args); err != nil {
		return err
	}
	base, err := f.base()
	if err != nil {
		return err
	}
	dsn, err := dsnOrEnvironment(*given)
	if err != nil {
		return err
	}
	codec, err := cursor.NewCodec([]byte(randomSecret()))
	if err != nil {
		return err
	}
	items, err := newCollection(pgstore.Config[json.RawMessage]{Name: "items", Codec: codec, Key: f.key, Sortable: f.sortable, DefaultSort: f.sort})
	if err != nil {
		return err
	}
	db, err := connectReadOnly(ctx, dsn)
	if err != nil {
		return err
	}
	defer db.pool.Close()

	report, err := items.Check(ctx, db, base)
	if err != nil {
		return inFlagTerms(err)
	}
	c.printf("%s", report)
	if len(report.Missing()) > 0 {
		return errors.New("an index is missing")
	}
	return nil
}
