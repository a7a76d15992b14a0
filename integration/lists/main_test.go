package lists

import (
	"context"
	"flag"
	"os"
	"testing"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/tracker"
)

var (
	ctx = context.Background()

	// trackerDSN reaches the tracker, which tests only read.
	trackerDSN = flag.String("tracker", "", "`URL` of a database that holds the tracker, in place of a small one")
	small      = tracker.Size{Issues: 70_000, Projects: 140, Users: 100}
)

func TestMain(m *testing.M) {
	flag.Parse()
	os.Exit(pgtest.Main(func() int {
		if *trackerDSN != "" {
			return m.Run()
		}
		return pgtest.With(func(dsn string) int {
			*trackerDSN = dsn
			return m.Run()
		}, append(tracker.Tables(small), tracker.ServiceTables(20_000)...)...)
	}))
}
