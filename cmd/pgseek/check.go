package main

import (
	"context"
	"errors"
	"flag"
	"slices"

	"github.com/pgseek/pgseek/internal/sql/rewrite"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func runCheck(ctx context.Context, c console, args []string) error {
	var f queryFlags
	flags := flag.NewFlagSet("check", flag.ContinueOnError)
	f.register(flags, true)
	f.registerArgs(flags)
	given := flags.String("dsn", "", dsnUsage)
	requireSeek := flags.Bool("require-seek", false, "fail if any sort does not seek, even one that no index can help")
	all := flags.Bool("all", false, "check each optional filter alone too, and each order that a CASE on the arguments chooses")
	migration := flags.String("migration", "", "print the missing indexes as a migration, in the `direction` up or down")
	if err := parseFlags(c, flags, args); err != nil {
		return err
	} else if !slices.Contains([]string{"", "up", "down"}, *migration) {
		return usageErrorf("--migration is %q, and must be up or down", *migration)
	}
	base, err := f.base()
	if err != nil {
		return err
	}
	// A read-only session refuses FOR UPDATE, and the indexes are the same without it.
	if sql, args, err := base.ToSql(); err == nil {
		base = query.Raw(rewrite.Unlocked(sql), args...)
	}
	dsn, err := dsnOrEnvironment(*given)
	if err != nil {
		return err
	}
	items, db, err := f.open(ctx, c, dsn, base)
	if err != nil {
		return err
	}
	defer db.pool.Close()
	check := items.Check
	if *all {
		check = items.CheckAll
	}
	report, err := check(ctx, db, base)
	if err != nil {
		return inFlagTerms(err)
	}
	switch *migration {
	case "up":
		c.printf("%s", pgstore.NewMigration(report).Up())
	case "down":
		c.printf("%s", pgstore.NewMigration(report).Down())
	default:
		if c.printf("%s", report); len(report.Missing()) > 0 {
			return errors.New("an index is missing")
		}
	}
	if *requireSeek && report.Err() != nil {
		return errors.New("a sort does not seek")
	}
	return nil
}
