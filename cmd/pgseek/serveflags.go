package main

import (
	"cmp"
	"encoding/json"
	"flag"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/pgseek/pgseek/cmd/pgseek/styles"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/rest"
)

type serveFlags struct {
	queryFlags
	style                                             styles.Named
	dsn, name, path, listen, baseURL, count, snapshot string
	defaultLimit, maxLimit                            int
	filterable                                        names
	corsOrigins                                       origins
	trustForwarded, explain                           bool
}

const countUsage = "`when` pages have a total: on-request, always, or never (unless the style needs one); " +
	"estimate always puts the planner's guess in the field for the exact total, and estimate-apart in a field of its own"

func (f *serveFlags) parse(c console, args []string) (err error) {
	flags := flag.NewFlagSet("serve", flag.ContinueOnError)
	f.register(flags, true)
	flags.StringVar(&f.dsn, "dsn", "", dsnUsage)
	style := flags.String("style", "ibm", "the pagination `style`: "+styles.Names())
	flags.Var(&f.filterable, "filterable", "the `columns` that clients may filter by, as in ?status=new&status=open")
	flags.StringVar(&f.name, "name", "items", "the collection's `name`, which some styles give the array")
	flags.StringVar(&f.path, "path", "", "the endpoint's `path` (default: / and the name)")
	flags.StringVar(&f.listen, "listen", defaultListen, "the `address` to serve on")
	flags.StringVar(&f.baseURL, "base-url", "", "the `URL` that links begin with (default: the request's origin)")
	flags.BoolVar(&f.trustForwarded, "trust-forwarded", false, "take links' scheme, host and prefix from the Forwarded or X-Forwarded-* headers, which your proxy must overwrite")
	flags.Var(&f.corsOrigins, "cors-origin", "the `origins` whose web pages may read the rows, such as https://app.example.com, or * for any")
	flags.IntVar(&f.defaultLimit, "default-limit", 0, "the page `size` when a request has none (default 50)")
	flags.IntVar(&f.maxLimit, "max-limit", 0, "the largest page `size` (default 1000)")
	flags.StringVar(&f.count, "count", "on-request", countUsage)
	flags.StringVar(&f.snapshot, "snapshot", "", "walk a snapshot of this `kind`, held or copied, in place of live data; copied writes to the schema pgseek")
	flags.BoolVar(&f.explain, "explain", false, "show on the web page the SQL that was sent, and its cost beside OFFSET's, by EXPLAIN ANALYZE")
	if err := parseFlags(c, flags, args); err != nil {
		return err
	}
	f.path = "/" + strings.TrimPrefix(cmp.Or(f.path, f.name), "/")

	flags.Visit(func(given *flag.Flag) {
		if strings.HasSuffix(given.Name, "-limit") && given.Value.String() == "0" {
			err = usageErrorf("--%s must be 1 or more", given.Name)
		}
	})
	if err != nil {
		return err
	}
	if f.style, err = styles.Find(*style); err != nil {
		return usageError{err}
	}
	switch {
	case !slices.Contains([]string{"on-request", "always", "never", "estimate", "estimate-apart"}, f.count):
		return usageErrorf("--count is %q, and must be on-request, always, never, estimate or estimate-apart", f.count)
	case f.snapshot != "" && f.snapshot != "held" && f.snapshot != "copied":
		return usageErrorf("--snapshot is %q, and must be held or copied", f.snapshot)
	case f.snapshot != "" && !f.style.Tokens:
		return usageErrorf("--snapshot needs a style with tokens, and %s has none to name a snapshot in", f.style.Name)
	}
	f.dsn, err = dsnOrEnvironment(f.dsn)
	return err
}

func (f *serveFlags) escapedPath() string { return (&url.URL{Path: f.path}).EscapedPath() }

// webPath is where the web page is: at the root, unless the collection is.
func (f *serveFlags) webPath() string {
	if f.path == "/" {
		return "/index.html"
	}
	return "/"
}

func (f *serveFlags) config() pgstore.Config[json.RawMessage] {
	config := f.queryFlags.config()
	config.Name, config.DefaultLimit, config.MaxLimit = f.name, f.defaultLimit, f.maxLimit
	switch f.count {
	case "estimate", "estimate-apart":
		config.AlwaysTotal, config.TotalKind = true, pgstore.TotalEstimate
	case "always":
		config.AlwaysTotal = true
	}
	return config
}

func (f *serveFlags) options(onError func(*http.Request, error)) []rest.Option {
	options := []rest.Option{rest.BaseURL(f.baseURL), rest.OnError(onError)}
	if f.trustForwarded {
		options = append(options, rest.TrustForwarded())
	}
	// By default a token is not bound to these names, which links pick up in mail.
	if slices.ContainsFunc(f.filterable, func(name string) bool { return name == "_" || strings.HasPrefix(name, "utm_") }) {
		options = append(options, rest.ScopeParams(f.filterable...))
	}
	switch f.count {
	case "never":
		return append(options, rest.NoClientTotals())
	case "estimate":
		return append(options, rest.InexactTotals())
	}
	return options
}

// validate finds the mistakes that need no database, and returns the names of
// the style's parameters.
func (f *serveFlags) validate(config pgstore.Config[json.RawMessage], options []rest.Option) (own rest.ParameterNames, err error) {
	trial, err := newCollection(config)
	if err != nil {
		return own, err
	}
	if err = rest.Validate(f.style.Style, trial, options...); err == nil {
		own, err = rest.Parameters(f.style.Style, trial, options...)
	}
	if err != nil {
		return own, usageError{inFlagTerms(err)}
	}
	for _, name := range f.filterable {
		if reads(own, name) {
			return own, usageErrorf("--filterable names %q, which is a parameter of the %s style; give the column another name with AS", name, f.style.Name)
		}
	}
	return own, nil
}
