package main

import (
	"context"
	"flag"

	"github.com/pgseek/pgseek/cmd/pgseek/internal/demo"
	"github.com/pgseek/pgseek/internal/dev/postgres"
)

func runDemo(ctx context.Context, c console, args []string) error {
	flags := flag.NewFlagSet("demo", flag.ContinueOnError)
	address := flags.String("listen", defaultListen, "the `address` to serve on")
	dsn := flags.String("dsn", "", "the `URL` of a database to create the schema pgseek_demo in (default: a throwaway server)")
	if err := parseFlags(c, flags, args); err != nil {
		return err
	}
	codec, err := codecFromEnvironment(c)
	if err != nil {
		return err
	}
	l, origin, err := listen(ctx, *address)
	if err != nil {
		return err
	}
	defer func() { _ = l.Close() }()

	if *dsn == "" {
		cluster, err := postgres.Start(ctx, c.log)
		if err != nil {
			return err
		}
		defer cluster.Stop()
		*dsn = cluster.URL
		c.logf("A throwaway PostgreSQL runs at %s\n", cluster.URL)
	}
	pool, err := connect(ctx, *dsn)
	if err != nil {
		return err
	}
	defer pool.Close()
	service, err := demo.New(ctx, pool, codec)
	if err != nil {
		return err
	}
	defer service.Close()
	service.LoadOrders()

	c.printf("Serving the demo at %s; Ctrl-C stops it.\nOpen it in a browser to see what a page costs, half a million rows deep.\n\n%s", origin, demo.Tour(origin))
	return serveUntilDone(ctx, l, service)
}
