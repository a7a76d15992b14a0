// Package tracker is an issue tracker for tests and benchmarks: its tables, the
// lists that such a product shows, and the SQL that an expert would page each with.
package tracker

import "fmt"

// Size is how many rows the tables have.
type Size struct {
	Issues   int // and as many details and comments
	Projects int // a tenth are in group 1, and the rest in groups of about nine
	Users    int
}

// Full is the size at which the published figures are taken.
var Full = Size{Issues: 1_000_000, Projects: 2000, Users: 200}

// draw returns SQL for a number from 0 up to 1, the same for a seed on every run.
func draw(seed string, stream int) string {
	return fmt.Sprintf("((hashint8extended(%s, %d) & 2147483647) / 2147483648.0::float8)", seed, stream)
}

// skewed returns SQL for a number from 1 to n, the low ones far more often.
func skewed(n, stream, power int) string {
	return fmt.Sprintf("(1 + floor(%d * %s ^ %d))::int", n, draw("id", stream), power)
}

// Tables returns the statements that make the tracker. Projects differ widely in
// size, and each is active for a tenth of five years, so a list's rows are not
// spread evenly through time. Nor do the tables lie in the order of time.
func Tables(s Size) []string {
	ids := func(n int) string { return fmt.Sprintf(" FROM generate_series(1, %d::bigint) id", n) }
	const epoch = "timestamptz '2020-01-01Z' + interval '1 s' * "
	return []string{
		`CREATE TABLE projects (id int PRIMARY KEY, group_id int NOT NULL, name text NOT NULL);
		CREATE TABLE issues (id bigint PRIMARY KEY, project_id int NOT NULL, author_id int NOT NULL, assignee_id int, state text NOT NULL,
			title text NOT NULL, place point NOT NULL, created_at timestamptz NOT NULL, deleted_at timestamptz);
		CREATE TABLE details (issue_id bigint PRIMARY KEY, body text NOT NULL);
		CREATE TABLE comments (id bigint PRIMARY KEY, issue_id bigint NOT NULL, author_id int NOT NULL, body text NOT NULL, created_at timestamptz NOT NULL)`,

		fmt.Sprintf("INSERT INTO projects SELECT id, CASE id %% 10 WHEN 0 THEN 1 ELSE 2 + id %% %d END, 'project ' || left(md5(id::text), 8)", s.Projects/10-1) + ids(s.Projects),
		"INSERT INTO issues SELECT id, project, " + skewed(s.Users, 2, 2) +
			", CASE WHEN " + draw("id", 3) + " > 0.4 THEN " + skewed(s.Users, 4, 2) + " END" +
			", CASE WHEN " + draw("id", 5) + " < 0.96 THEN 'closed' WHEN " + draw("id", 6) + " < 0.7 THEN 'open' ELSE 'blocked' END" +
			", md5(id::text), point(1000 * " + draw("id", 7) + ", 1000 * " + draw("id", 8) + ")" +
			", created, CASE WHEN " + draw("id", 9) + " < 0.05 THEN created + interval '24 h' END" +
			" FROM (SELECT *, " + epoch + "floor(15000000 * (9 * " + draw("project", 10) + " + " + draw("id", 11) + ")) AS created" +
			" FROM (SELECT id, " + skewed(s.Projects, 1, 2) + " AS project" + ids(s.Issues) + ") i) i",
		"INSERT INTO details SELECT id, repeat(md5(id::text), 2)" + ids(s.Issues),
		"INSERT INTO comments SELECT id, " + skewed(s.Issues/10, 12, 3) + ", " + skewed(s.Users, 13, 2) + ", md5(id::text), " +
			epoch + "floor(150000000 * " + draw("id", 14) + ")" + ids(s.Issues),

		`CREATE INDEX ON projects (group_id, id); CREATE INDEX ON issues (created_at, id);
		CREATE INDEX ON issues (project_id, created_at, id); CREATE INDEX ON issues (project_id, id);
		CREATE INDEX ON issues (state, created_at, id); CREATE INDEX ON issues (author_id, created_at, id);
		CREATE INDEX ON issues (assignee_id, created_at, id); CREATE INDEX ON issues USING gist (place);
		CREATE INDEX ON comments (issue_id, created_at, id); CREATE INDEX ON comments (author_id, created_at, id)`,
		"VACUUM ANALYZE projects, issues, details, comments",
	}
}

// ManyParents returns the statements that make the shape which GitLab documents
// its IN operator optimization on, and the list of it. One group has 1,500
// projects and 240,000 issues, in a table of a million. Its issues are neither
// the oldest nor the newest, or reading all issues in order would soon find them.
func ManyParents() ([]string, List) {
	return []string{
			"CREATE TABLE projects AS SELECT id, 1 + (id > 1500)::int AS group_id FROM generate_series(1, 6000) id",
			"CREATE TABLE issues AS SELECT id, CASE WHEN ours THEN 1 + floor(1500 * " + draw("id", 1) + " ^ 2) ELSE 1501 + floor(4500 * " + draw("id", 1) + ") END::int AS project_id," +
				" timestamptz '2020-01-01Z' + interval '1 s' * floor(50000000 * CASE WHEN ours THEN 1 + " + draw("id", 2) + " ELSE 3 * " + draw("id", 2) + " END) AS created_at," +
				" md5(id::text) AS title FROM generate_series(1, 1000000::bigint) id, LATERAL (SELECT id % 25 < 6) o (ours)",
			`ALTER TABLE projects ADD PRIMARY KEY (id); CREATE INDEX ON projects (group_id, id);
		ALTER TABLE issues ADD PRIMARY KEY (id); CREATE INDEX ON issues (created_at, id); CREATE INDEX ON issues (project_id, created_at, id)`,
			"VACUUM ANALYZE projects, issues",
		}, List{
			Name: "1,500 projects", SQL: "SELECT * FROM issues WHERE project_id IN (" + ofGroup + ")", Args: []any{1},
			Hand: eachProject(ofGroup, "i.*", ""), Form: "list",
		}
}
