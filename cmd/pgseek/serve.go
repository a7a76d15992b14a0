package main

import (
	"context"
	"encoding/json"
	"log/slog"
	"strings"

	"github.com/pgseek/pgseek/pgstore"
)

func runServe(ctx context.Context, c console, args []string) error {
	var f serveFlags
	if err := f.parse(c, args); err != nil {
		return err
	}
	base, err := f.base()
	if err != nil {
		return err
	}
	s := &service{flags: &f, base: base, log: slog.New(slog.NewTextHandler(c.log, nil))}
	s.options = f.options(s.logFailure)
	config := f.config()
	config.Logger = s.log
	if config.Codec, err = codecFromEnvironment(c); err != nil {
		return err
	}
	if s.parameters, err = f.validate(config, s.options); err != nil {
		return err
	}

	if s.db, err = connectReadOnly(ctx, f.dsn); err != nil {
		return err
	}
	defer s.db.pool.Close()
	if config.Snapshots, err = openSnapshots(ctx, s.db, f.snapshot); err != nil {
		return err
	}
	defer config.Snapshots.Close()
	if err := s.prepare(ctx, c, config); err != nil {
		return err
	}

	l, origin, err := listen(ctx, f.listen)
	if err != nil {
		return err
	}
	c.printf("Serving %s%s in the %s style; Ctrl-C stops it.\nOpen %s%s in a browser to see the rows.\n",
		origin, f.escapedPath(), f.style.Name, origin, f.webPath())
	return serveUntilDone(ctx, l, s.routes())
}

// prepare finds, before any request, a column or key that is wrong, and warns of
// what will surprise.
func (s *service) prepare(ctx context.Context, c console, config pgstore.Config[json.RawMessage]) (err error) {
	if s.selection, err = inspect(ctx, c, s.db, &s.flags.queryFlags, s.base); err != nil {
		return err
	}
	// A filter wraps the SELECT, which hides its table from the library.
	if !s.primaryKey || len(s.flags.filterable) > 0 {
		config.Key = s.key
	}
	if s.items, err = newCollection(config); err != nil {
		return err
	}
	// A click on a column's header should not take one of the few snapshots.
	if s.live = s.items; config.Snapshots != nil {
		config.Snapshots = nil
		if s.live, err = newCollection(config); err != nil {
			return err
		}
	}
	report, err := s.items.Check(ctx, s.db, s.base)
	if err != nil {
		return inFlagTerms(err)
	}
	if s.filters, err = newFilters(ctx, s.db, s.base, s.columns, s.flags.filterable); err != nil {
		return err
	}
	if missing := report.Missing(); len(missing) > 0 {
		c.logf("Deep pages will be slow without these indexes (see pgseek check):\n  %s;\n", strings.Join(missing, ";\n  "))
	}
	return nil
}

func openSnapshots(ctx context.Context, db *readOnly, kind string) (*pgstore.Snapshots, error) {
	switch kind {
	case "held":
		return pgstore.HeldSnapshots(db.pool, pgstore.SnapshotLimits{})
	case "copied":
		db.copies = true
		if err := pgstore.Migrate(ctx, db); err != nil {
			return nil, err
		}
		return pgstore.CopiedSnapshots(db, pgstore.SnapshotLimits{})
	}
	return nil, nil
}
