package advice

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
)

// Each table has about ten rows to a block, or fifteen.
const roomy = `
	CREATE TABLE posts (id int PRIMARY KEY, author int NOT NULL, topic int NOT NULL, at int NOT NULL, votes int NOT NULL) WITH (fillfactor = 10);
	INSERT INTO posts SELECT g, g * 31 % 5000, g % 60, g * 7919 % 10007, g * 13 % 1000 FROM generate_series(1, 30000) g;
	CREATE INDEX ON posts (votes);
	CREATE VIEW shown WITH (security_barrier) AS SELECT * FROM posts WHERE votes <> 7;
	CREATE TABLE bodies (post int PRIMARY KEY, copy int NOT NULL) WITH (fillfactor = 10);
	INSERT INTO bodies SELECT g, g FROM generate_series(1, 30000) g;
	CREATE TABLE authors (id int, topic int, rank int) WITH (fillfactor = 10);
	INSERT INTO authors SELECT g, g, g % 100 FROM generate_series(1, 5000) g;
	CREATE TABLE topics (id int PRIMARY KEY, name text NOT NULL);
	INSERT INTO topics SELECT g, 'n' || g FROM generate_series(0, 4999) g;
	ANALYZE`

func TestAnIndexThatWouldGainNothingIsNotAdvised(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, roomy)
	const noCheaper = "about as much as to read all the rows"
	for name, e := range map[string]example{
		"a filter that few rows pass": {sql: "SELECT * FROM posts WHERE author < $1", args: []any{100}, reason: noCheaper},
		"a filter that many pass":     {sql: "SELECT * FROM posts WHERE author < $1", args: []any{2000}, create: creates("posts (at, id)")},
		"a dear branch and a cheap one": {sql: "SELECT id, at FROM posts WHERE author < $1 UNION ALL SELECT post, copy FROM bodies WHERE copy % 7 <> $2",
			args: []any{100, 1}, create: creates("bodies (copy, post)")},
		"two dear branches": {sql: "SELECT id, at FROM posts WHERE author < $1 UNION ALL SELECT id, at FROM posts WHERE author > $2",
			args: []any{100, 4900}, reason: noCheaper},
		"a lookup beside a larger scan": {sql: "SELECT p.* FROM posts p JOIN bodies b ON b.post = p.id AND b.copy = p.id JOIN authors a ON a.id = p.author AND a.rank < $1",
			args: []any{10}, reason: "so few rows"},
		"a lookup that spares the largest scan": {sql: "SELECT t.*, p.at FROM topics t JOIN posts p ON p.author = t.id AND p.topic < $1 WHERE t.id < 10",
			args: []any{30}, sort: "id", key: "id,at", create: creates("posts (author)")},
		"a join that drops runs of the order": {sql: "SELECT * FROM posts WHERE topic IN (SELECT topic FROM authors)", sort: "topic", reason: "tie in topic together"},
		"a security barrier": {sql: "SELECT s.id, t.id AS topic FROM topics t JOIN shown s ON s.votes = t.id JOIN authors a ON a.id = s.author", sort: "topic",
			reason: "may read all of posts"},
		"a remainder that half the rows have": {sql: "SELECT * FROM posts WHERE author % 2 = 0", sort: "id", reason: "through posts_pkey"},
		"a remainder that few have":           {sql: "SELECT * FROM posts WHERE author % 64 = 0", sort: "id", create: creates("posts ((author % 64), id)")},
		"a remainder in each part of a join": {sql: `SELECT p.* FROM posts p JOIN topics t ON t.id = p.topic AND t.name IN ('n1', 'n2', 'n3', 'n4', 'n5')
			JOIN bodies b ON b.post = p.id AND b.copy = p.id WHERE p.id % 2 = 0`, reason: noCheaper},
		"a list with more values than rows": {sql: "SELECT p.* FROM posts p JOIN topics t ON t.id = p.topic WHERE p.votes = 1 AND p.author = ANY ($1)",
			args: []any{make([]int, 100)}, reason: "p.author = ANY"},
		"a short list beside a scan": {sql: `SELECT p.*, n FROM posts p LEFT JOIN (SELECT max(id) AS id, count(*) AS n FROM authors GROUP BY rank) a USING (id)
			WHERE p.votes = 1`, reason: "so few rows"},
		"ties that a page sorts in any case": {sql: "SELECT p.id, p.votes, t.name FROM posts p LEFT JOIN topics t ON t.id = p.topic", sort: "votes,id,name", key: "id,name",
			reason: "if few rows tie in votes"},
	} {
		t.Run(name, func(t *testing.T) {
			verdict := e.verdict(t, pool)
			var definitions []string
			for _, sql := range verdict.Create {
				_, definition, _ := strings.Cut(sql, " ON public.")
				definitions = append(definitions, definition)
			}
			require.Equal(t, e.create, definitions, verdict.Reason)
			require.Contains(t, verdict.Reason, e.reason)
		})
	}
}
