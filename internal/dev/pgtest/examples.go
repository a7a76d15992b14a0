package pgtest

import (
	"flag"
	"os"
)

// Accounts is the table that the examples of query and pgstore page.
const Accounts = `
	CREATE TABLE accounts (id bigint PRIMARY KEY, org_id int NOT NULL, last_name text NOT NULL, created_at timestamptz NOT NULL, closed_at timestamptz);
	INSERT INTO accounts VALUES (1, 7, 'Okafor', '2025-01-01Z', NULL), (2, 7, 'de Vries', '2025-01-02Z', '2025-06-01Z'),
		(3, 7, 'Ng', '2025-01-02Z', NULL), (4, 8, 'Smith', '2025-01-03Z', NULL), (5, 7, 'Abara', '2025-01-04Z', '2025-07-01Z')`

// Examples calls run with DATABASE_URL set to a database made by setup, and with
// PGSEEK_SECRET set.
func Examples(run func() int, setup ...string) int {
	flag.Parse()
	if flag.Lookup("test.fuzzworker").Value.String() == "true" {
		return run() // it runs no example, and may be killed before it could clean up
	}
	return Main(func() int {
		return With(func(dsn string) int {
			if os.Setenv("DATABASE_URL", dsn) != nil || os.Setenv("PGSEEK_SECRET", "the secret that the examples are run with") != nil {
				return 1
			}
			return run()
		}, setup...)
	})
}
