package main

import (
	"cmp"
	"context"
	"encoding/json"
	"flag"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/cmd/pgseek/styles"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

type serveFlags struct {
	queryFlags
	dsn, style, name, path, listen, baseURL, count, snapshot string
	defaultLimit, maxLimit                                   int
}

func (f *serveFlags) parse(c console, args []string) (style styles.Named, err error) {
	flags := flag.NewFlagSet("serve", flag.ContinueOnError)
	f.register(flags, true)
	flags.StringVar(&f.dsn, "dsn", "", dsnUsage)
	flags.StringVar(&f.style, "style", "ibm", "the pagination `style`: "+styles.Names())
	flags.StringVar(&f.name, "name", "items", "the collection's `name`, which some styles give the array")
	flags.StringVar(&f.path, "path", "", "the endpoint's `path` (default: / and the name)")
	flags.StringVar(&f.listen, "listen", defaultListen, "the `address` to serve on")
	flags.StringVar(&f.baseURL, "base-url", "", "the `URL` that links begin with (default: the request's origin)")
	flags.IntVar(&f.defaultLimit, "default-limit", 0, "the page `size` when a request has none (default 50)")
	flags.IntVar(&f.maxLimit, "max-limit", 0, "the largest page `size` (default 1000)")
	flags.StringVar(&f.count, "count", "on-request", "`when` pages have a total: on-request, always, never (unless the style needs one), or estimate (always, from the planner)")
	flags.StringVar(&f.snapshot, "snapshot", "", "walk a snapshot of this `kind`, held or copied, in place of live data; copied writes to the schema pgseek")
	if err := parseFlags(c, flags, args); err != nil {
		return style, err
	}
	f.path = "/" + strings.TrimPrefix(cmp.Or(f.path, f.name), "/")

	flags.Visit(func(given *flag.Flag) {
		if strings.HasSuffix(given.Name, "-limit") && given.Value.String() == "0" {
			err = usageErrorf("--%s must be 1 or more", given.Name)
		}
	})
	if err != nil {
		return style, err
	}
	switch style, err = styles.Find(f.style); {
	case err != nil:
		return style, usageError{err}
	case !slices.Contains([]string{"on-request", "always", "never", "estimate"}, f.count):
		return style, usageErrorf("--count is %q, and must be on-request, always, never or estimate", f.count)
	case f.snapshot != "" && f.snapshot != "held" && f.snapshot != "copied":
		return style, usageErrorf("--snapshot is %q, and must be held or copied", f.snapshot)
	case f.snapshot != "" && !style.Tokens:
		return style, usageErrorf("--snapshot needs a style with tokens, and %s has none to name a snapshot in", style.Name)
	}
	f.dsn, err = dsnOrEnvironment(f.dsn)
	return style, err
}

func (f *serveFlags) config() pgstore.Config[json.RawMessage] {
	config := pgstore.Config[json.RawMessage]{
		Name:         f.name,
		Key:          f.key,
		Sortable:     f.sortable,
		DefaultSort:  f.sort,
		DefaultLimit: f.defaultLimit,
		MaxLimit:     f.maxLimit,
		AlwaysTotal:  f.count == "always" || f.count == "estimate",
	}
	if f.count == "estimate" {
		config.TotalKind = pgstore.TotalEstimate
	}
	return config
}

func (f *serveFlags) options(c console) []rest.Option {
	log := slog.New(slog.NewTextHandler(c.log, nil))
	options := []rest.Option{rest.BaseURL(f.baseURL), rest.OnError(func(r *http.Request, err error) {
		log.ErrorContext(r.Context(), "a page failed", "error", inFlagTerms(err))
	})}
	switch f.count {
	case "never":
		return append(options, rest.NoClientTotals())
	case "estimate":
		return append(options, rest.InexactTotals())
	}
	return options
}

func runServe(ctx context.Context, c console, args []string) error {
	var f serveFlags
	style, err := f.parse(c, args)
	if err != nil {
		return err
	}
	base, err := f.base()
	if err != nil {
		return err
	}
	config := f.config()
	if config.Codec, err = codecFromEnvironment(c); err != nil {
		return err
	}
	// Mistakes in the flags are found before the database is touched.
	if trial, err := newCollection(config); err != nil {
		return err
	} else if err := rest.Validate(style.Style, trial, f.options(c)...); err != nil {
		return usageError{inFlagTerms(err)}
	}

	db, err := connectReadOnly(ctx, f.dsn)
	if err != nil {
		return err
	}
	defer db.pool.Close()
	if config.Snapshots, err = openSnapshots(ctx, db, f.snapshot); err != nil {
		return err
	}
	defer config.Snapshots.Close()
	items, err := newCollection(config)
	if err != nil {
		return err
	}
	// The check also finds, before any request, a column or key that is wrong.
	report, err := items.Check(ctx, db, base)
	if err != nil {
		return inFlagTerms(err)
	}
	if missing := report.Missing(); len(missing) > 0 {
		c.logf("Deep pages will be slow without these indexes (see pgseek check):\n  %s;\n", strings.Join(missing, ";\n  "))
	}

	l, origin, err := listen(ctx, f.listen)
	if err != nil {
		return err
	}
	c.printf("Serving %s%s in the %s style; Ctrl-C stops it.\n", origin, (&url.URL{Path: f.path}).EscapedPath(), style.Name)
	pages := rest.Handler(style.Style, items, db, func(*http.Request) (query.Base, error) { return base, nil }, f.options(c)...)
	return serveUntilDone(ctx, l, route(f.path, style.Style, items, pages))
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

// route serves pages at one path, and refuses all else in the style's own body.
func route(path string, style rest.Style, items *pgstore.Collection[json.RawMessage], pages http.Handler) http.Handler {
	methods := []string{http.MethodGet, http.MethodHead}
	if style == (rest.Canvas{}) {
		methods = append(methods, http.MethodPost)
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var refusal *rest.Error
		switch {
		case strings.TrimSuffix(r.URL.Path, "/") != strings.TrimSuffix(path, "/"):
			refusal = &rest.Error{Status: http.StatusNotFound, Message: "the collection is at " + path}
		case !slices.Contains(methods, r.Method):
			w.Header().Set("Allow", strings.Join(methods, ", "))
			refusal = &rest.Error{Status: http.StatusMethodNotAllowed}
		default:
			pages.ServeHTTP(w, r)
			return
		}
		req, _ := rest.Parse(style, items, r)
		rest.WriteError(w, req, refusal)
	})
}
