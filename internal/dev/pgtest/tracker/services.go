package tracker

import "fmt"

// ServiceTables returns the statements that add the tables of [ServiceLists] to the
// tracker's: a blog of so many posts, some readings, some parcels and a queue.
func ServiceTables(posts int) []string {
	ids := func(n int) string { return fmt.Sprintf(" FROM generate_series(1, %d::bigint) id", n) }
	return []string{
		`CREATE TABLE posts (id bigint PRIMARY KEY, owner_id int NOT NULL, title text NOT NULL, hidden bool NOT NULL, created_at timestamptz NOT NULL);
		CREATE TABLE entries (list_id int, post_id bigint, place int NOT NULL, PRIMARY KEY (list_id, post_id));
		CREATE TABLE scores (post_id bigint PRIMARY KEY, score int NOT NULL);
		CREATE TABLE tags (id int PRIMARY KEY, name text NOT NULL UNIQUE);
		CREATE TABLE tagged (post_id bigint, tag_id int, PRIMARY KEY (post_id, tag_id));
		CREATE TABLE labels (post_id bigint NOT NULL, label text NOT NULL);
		CREATE TABLE readings (at timestamp NOT NULL, amount int NOT NULL);
		CREATE TABLE parcels (id bigint PRIMARY KEY, carrier int NOT NULL, depot int NOT NULL, size text NOT NULL, note text NOT NULL, created_at timestamptz NOT NULL);
		CREATE TABLE jobs (id bigint PRIMARY KEY, phase text NOT NULL, payload text NOT NULL);
		CREATE FUNCTION badge(state text) RETURNS text LANGUAGE plpgsql AS 'BEGIN RETURN upper(state); END'`,

		"INSERT INTO posts SELECT id, " + skewed(50, 20, 2) + ", md5(id::text), id % 10 = 0, timestamptz '2020-01-01Z' + interval '1 min' * id" + ids(posts),
		"INSERT INTO entries SELECT CASE WHEN id % 3 = 0 THEN 1 ELSE 2 + id % 200 END, id, 5000 * " + draw("id", 21) + ids(posts),
		"INSERT INTO scores SELECT id, 1000 * " + draw("id", 22) + ids(posts),
		"INSERT INTO tags SELECT id, 'tag ' || id" + ids(500),
		"INSERT INTO tagged SELECT id, 1" + ids(posts) + " WHERE id % 3 = 0 UNION ALL SELECT id, 2 + id % 499" + ids(posts),
		"INSERT INTO labels SELECT id, 'label ' || n" + ids(posts) + ", generate_series(1, id % 3) n",
		"INSERT INTO readings SELECT timestamp '2020-01-01' + interval '3 min' * id, id % 100" + ids(posts),
		"INSERT INTO parcels SELECT id, CASE WHEN id % 3 = 0 THEN 1 ELSE 2 + id % 97 END, CASE WHEN id % 3 = 0 THEN 1 ELSE 2 + id % 89 END," +
			" (ARRAY['small', 'medium', 'large', 'huge'])[1 + id % 4], md5(id::text), timestamptz '2020-01-01Z' + interval '1 s' * floor(9000000 * " + draw("id", 23) + ")" + ids(20_000),
		fmt.Sprintf("INSERT INTO jobs SELECT id, CASE WHEN id < %d THEN 'done' WHEN id %% 2 = 0 THEN 'waiting' ELSE 'running' END, repeat(md5(id::text), 3)", posts-600) + ids(posts),

		`CREATE INDEX ON posts (created_at, id); CREATE INDEX ON posts (owner_id, created_at, id); CREATE INDEX ON entries (list_id, place, post_id);
		CREATE INDEX ON scores (score, post_id); CREATE INDEX ON tagged (tag_id, post_id); CREATE INDEX ON labels (post_id);
		CREATE INDEX ON readings (date_trunc('hour', at)); CREATE INDEX ON parcels (carrier, depot, created_at, id); CREATE INDEX ON parcels (carrier, depot, size);
		CREATE INDEX ON jobs (phase, id); CREATE INDEX ON comments (created_at)`,
		"VACUUM ANALYZE posts, entries, scores, tags, tagged, labels, readings, parcels, jobs",
	}
}

// Adopted describes a list whose SQL does its own paging, by its last two placeholders.
// Nothing is declared for it.
type Adopted struct {
	// The expert's SQL is SELECT List From, in the order of By, unless the list has a
	// Hand. From ends in a WHERE clause, and takes Args.
	List, From, By string
	Args           []any
	Desc           bool

	// Unread says that the service reads only the columns id and title.
	Unread bool
}

// ServiceLists returns lists as real services write them.
func ServiceLists() []List {
	const (
		byAuthor   = "FROM issues i WHERE author_id = $1"
		ofProjects = "FROM issues WHERE project_id = ANY ($1)"
		labelled   = "(SELECT post_id, array_agg(label ORDER BY label) AS labels FROM labels GROUP BY post_id)"
		comments   = "(SELECT count(*) FROM comments c WHERE c.issue_id = i.id)"
		discussed  = "FROM comments c JOIN issues i ON i.id = c.issue_id"
		hour       = "date_trunc('hour', at)"
	)
	some := []int32{3, 10, 17, 24, 31}
	newestOf := func(list, from string, args ...any) *Adopted {
		return &Adopted{List: list, From: from, By: "created_at, id", Args: args, Desc: true}
	}
	return []List{
		{Name: "A playlist", SQL: "SELECT p.*, e.place FROM posts p JOIN entries e ON e.post_id = p.id WHERE e.list_id = $1 ORDER BY e.place LIMIT $2 OFFSET $3", Args: []any{1},
			Adopted: &Adopted{List: "p.*, e.place", From: "FROM posts p JOIN entries e ON e.post_id = p.id WHERE e.list_id = $1", By: "e.place, e.post_id", Args: []any{1}}, Form: "bounded"},
		{Name: "By the other's column", SQL: "SELECT p.*, s.score FROM posts p JOIN scores s ON s.post_id = p.id ORDER BY s.score DESC LIMIT $1 OFFSET $2",
			Adopted: &Adopted{List: "p.*, s.score", From: "FROM posts p JOIN scores s ON s.post_id = p.id WHERE true", By: "s.score, s.post_id", Desc: true}, Form: "bounded"},
		{Name: "A tag by name", Args: []any{"tag 1"}, Form: `joined\+bounded`,
			SQL: "SELECT p.* FROM posts p JOIN tagged g ON g.post_id = p.id JOIN tags t ON t.id = g.tag_id WHERE t.name = $1 ORDER BY p.id LIMIT $2 OFFSET $3",
			Adopted: &Adopted{List: "p.*", By: "g.post_id", Args: []any{"tag 1"},
				From: "FROM tagged g, LATERAL (SELECT * FROM posts WHERE id = g.post_id OFFSET 0) p WHERE g.tag_id = (SELECT id FROM tags WHERE name = $1)"}},
		{Name: "A grouped join", SQL: "SELECT p.*, l.labels FROM posts p LEFT JOIN " + labelled + " l ON l.post_id = p.id ORDER BY p.created_at DESC LIMIT $1 OFFSET $2",
			Adopted: newestOf("p.*, (SELECT array_agg(label ORDER BY label) FROM labels WHERE post_id = p.id)", "FROM posts p WHERE true"), Form: "filled"},
		{Name: "By the hour", SQL: "SELECT " + hour + " AS hour, sum(amount) FROM readings GROUP BY 1 ORDER BY 1 DESC LIMIT $1 OFFSET $2", Form: "appended",
			Adopted: &Adopted{From: "FROM readings WHERE true GROUP BY 1", By: hour, Desc: true},
			Hand:    "SELECT " + hour + ", sum(amount) FROM readings WHERE {seek " + hour + "} GROUP BY 1 {order 1} LIMIT 51"},

		{Name: "A tenant's filters", Args: []any{1, 1, nil}, Form: "settled",
			SQL:     "SELECT * FROM parcels WHERE carrier = $1 AND depot = $2 AND ($3::text IS NULL OR size = $3) ORDER BY created_at DESC LIMIT $4 OFFSET $5",
			Adopted: newestOf("*", "FROM parcels WHERE carrier = $1 AND depot = $2", 1, 1)},
		{Name: "An unread total", SQL: "SELECT count(*) OVER () AS total, id, title " + byAuthor + " ORDER BY created_at DESC LIMIT $2 OFFSET $3", Args: []any{1},
			Adopted: &Adopted{List: "id, title", From: byAuthor, By: "created_at, id", Args: []any{1}, Desc: true, Unread: true}, Form: "counted"},
		{Name: "A total by window", SQL: "SELECT count(*) OVER () AS total, i.* " + byAuthor + " ORDER BY created_at DESC LIMIT $2 OFFSET $3", Args: []any{1},
			Adopted: newestOf("(SELECT count(*) "+byAuthor+"), i.*", byAuthor, 1), Form: "counted"},
		{Name: "And a count for each", SQL: "SELECT count(*) OVER () AS total, i.*, " + comments + " AS n " + byAuthor + " ORDER BY created_at DESC LIMIT $2 OFFSET $3", Args: []any{1},
			Adopted: newestOf("(SELECT count(*) "+byAuthor+"), i.*, "+comments, byAuthor, 1), Form: "counted"},
		{Name: "A sort by CASE", Args: []any{some, "newest"}, Form: `settled\+list`,
			SQL:     "SELECT * " + ofProjects + " ORDER BY CASE WHEN $2 = 'oldest' THEN created_at END, CASE WHEN $2 = 'newest' THEN created_at END DESC LIMIT $3 OFFSET $4",
			Adopted: newestOf("", ofProjects, some), Hand: eachProject("SELECT unnest($1::int[])", "i.*", "")},
		{Name: "A queue's states", SQL: "SELECT * FROM jobs WHERE phase = ANY ($1) ORDER BY id LIMIT $2 OFFSET $3", Args: []any{[]string{"waiting", "running"}}, Form: "list",
			Adopted: &Adopted{From: "FROM jobs WHERE phase = ANY ($1)", By: "id", Args: []any{[]string{"waiting", "running"}}},
			Hand:    "SELECT j.* FROM unnest($1::text[]) v, LATERAL (SELECT * FROM jobs WHERE phase = ANY (ARRAY[v]) AND {seek id} {order phase, id} LIMIT 51) j {order id} LIMIT 51"},
		{Name: "A filter in CASE", Args: []any{some}, Form: `settled\+list`,
			SQL:     "SELECT * FROM issues WHERE CASE WHEN cardinality($1::int[]) > 0 THEN project_id = ANY ($1) ELSE true END ORDER BY created_at DESC LIMIT $2 OFFSET $3",
			Adopted: newestOf("", ofProjects, some), Hand: eachProject("SELECT unnest($1::int[])", "i.*", "")},
		{Name: "An unselected key", SQL: "SELECT i.title, c.body " + discussed + " ORDER BY c.id LIMIT $1 OFFSET $2",
			Adopted: &Adopted{List: "i.title, c.body", From: discussed + " WHERE true", By: "c.id"}, Form: "wrap"},
		{Name: "A plain function", SQL: "SELECT id, badge(state) " + byAuthor + " ORDER BY created_at DESC LIMIT $2 OFFSET $3", Args: []any{1},
			Adopted: newestOf("id, badge(state)", byAuthor, 1), Form: "filled"},
		{Name: "A sort over two tables", SQL: "SELECT c.id, c.body, i.title " + discussed + " ORDER BY c.created_at, i.project_id LIMIT $1 OFFSET $2", Form: "wrap",
			Adopted: &Adopted{From: discussed + " WHERE true", By: "c.created_at, i.project_id, c.id"},
			Hand: "SELECT c.id, c.body, i.title " + discussed + " WHERE {bound c.created_at} AND {seek c.created_at, i.project_id, c.id}" +
				" {order c.created_at, i.project_id, c.id} LIMIT 51"},
		{Name: "A LIMIT in a CTE", Args: []any{1}, Form: "flattened",
			SQL: "WITH few AS (SELECT * FROM issues WHERE author_id = $1 ORDER BY created_at DESC LIMIT $2 OFFSET $3)" +
				" SELECT few.*, p.name FROM few JOIN projects p ON p.id = few.project_id ORDER BY few.created_at DESC",
			Adopted: &Adopted{List: "i.*, p.name", From: "FROM issues i JOIN projects p ON p.id = i.project_id WHERE author_id = $1", By: "i.created_at, i.id", Args: []any{1}, Desc: true}},
	}
}
