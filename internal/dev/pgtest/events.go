package pgtest

import "fmt"

// Events returns the statements that make the table behind the performance
// figures. Its values are hashes of the id, so they are the same on every run:
// about two rows share each created_at, status has four values, due_at has a
// thousand and 30% NULLs, and score has no index.
func Events(rows int) []string {
	return []string{
		`CREATE TABLE events (
			id bigint NOT NULL, tenant int NOT NULL, status text NOT NULL, created_at timestamptz NOT NULL,
			due_at timestamptz, score numeric(10,2) NOT NULL, title text NOT NULL)`,
		`CREATE FUNCTION pick(id int, salt int, choices int) RETURNS bigint IMMUTABLE
			LANGUAGE sql AS 'SELECT abs(hashint4(id + salt)::bigint) % choices'`,
		fmt.Sprintf(`INSERT INTO events
			SELECT id, id %% 100, ('{closed,new,open,stale}'::text[])[1 + pick(id, 0, 4)],
			       '2020-01-01Z'::timestamptz + pick(id, 1, %d) * interval '61.000123 s',
			       CASE WHEN pick(id, 2, 10) >= 3 THEN '2021-01-01Z'::timestamptz + pick(id, 3, 1000) * interval '24 h' END,
			       pick(id, 4, 100000) / 100.0, md5(id::text)
			FROM generate_series(1, %d) id`, rows/2, rows),
		`ALTER TABLE events ADD PRIMARY KEY (id)`,
		`CREATE INDEX ON events (created_at, id)`,
		`CREATE INDEX ON events (status, created_at DESC, id DESC)`,
		`CREATE INDEX ON events (due_at, id)`,
		`CREATE INDEX ON events (tenant, created_at, id)`,
		`VACUUM ANALYZE events`,
	}
}
