package catalog_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/sql/sqltext"
	"github.com/pgseek/pgseek/query"
)

const schema = `
	CREATE TABLE people (gone int, id int PRIMARY KEY, email text NOT NULL UNIQUE, phone text UNIQUE, country text, tags text[]);
	ALTER TABLE people DROP gone;
	INSERT INTO people VALUES (1, 'a', NULL, 'fr', '{x,y}'), (2, 'b', NULL, 'FR', '{x}'), (3, 'c', '3', NULL, '{}'), (4, 'd', '4', 'fr', '{y}');
	CREATE TABLE seats (hall int NOT NULL, seat int NOT NULL, note text, code text NOT NULL, tag int, UNIQUE (seat, hall) INCLUDE (note), UNIQUE NULLS NOT DISTINCT (tag));
	CREATE UNIQUE INDEX ON seats (code) WHERE hall = 1;
	CREATE UNIQUE INDEX ON seats (hall, lower(note));
	INSERT INTO seats VALUES (1, 1, NULL, 'x', NULL), (2, 1, NULL, 'x', 1), (2, 2, NULL, 'x', 2);
	CREATE TABLE parent (n int NOT NULL UNIQUE); CREATE TABLE child () INHERITS (parent);
	INSERT INTO parent VALUES (1); INSERT INTO child VALUES (1);
	CREATE TABLE parted (n int NOT NULL UNIQUE) PARTITION BY LIST (n); CREATE TABLE part PARTITION OF parted DEFAULT;
	CREATE SCHEMA "Other"; CREATE VIEW "Other"."French People" (land, number) AS SELECT country, id FROM people WHERE country = 'fr';
	CREATE VIEW stacked AS SELECT number AS n, land FROM "Other"."French People" ORDER BY land;
	CREATE VIEW tagged AS SELECT id, unnest(tags) AS tag FROM people;
	CREATE VIEW pairs AS SELECT a.id, b.email FROM people a, people b;
	CREATE VIEW countries AS SELECT lower(country) AS country, count(*) FROM people GROUP BY 1;
	CREATE MATERIALIZED VIEW indexed AS SELECT a.id * 10 + b.id AS n FROM people a, people b; CREATE UNIQUE INDEX ON indexed (n);
	CREATE MATERIALIZED VIEW phones AS SELECT phone FROM people; CREATE UNIQUE INDEX ON phones (phone);
	CREATE MATERIALIZED VIEW copied AS SELECT country, id FROM people`

func TestAKeyIsProvedOrAskedFor(t *testing.T) {
	pool := pgtest.Pool(t, schema)
	for sql, want := range map[string]string{
		`SELECT email, id FROM people`:                                "id",
		`SELECT country, email AS address FROM people p WHERE id > 0`: "address",
		`SELECT id + 0 AS id, p.email FROM people p`:                  "email",
		`SELECT email, ARRAY(SELECT unnest(tags)) FROM people`:        "email",
		`SELECT id AS x FROM people p (email, id)`:                    "x",
		`TABLE seats`:                           "tag",
		`SELECT hall, seat, code FROM seats`:    "seat,hall",
		`SELECT * FROM ONLY parent`:             "n",
		`TABLE parted`:                          "n",
		`SELECT * FROM "Other"."French People"`: "number",
		`SELECT s.* FROM stacked s`:             "n",
		`TABLE countries`:                       "country",
		`TABLE indexed`:                         "n",
		`TABLE copied`:                          "id",
		`WITH p AS (SELECT * FROM people WHERE id > 1) SELECT * FROM p`:                                 "id",
		`WITH p (a, b) AS (SELECT country, id FROM people), q AS (TABLE p) SELECT b FROM q`:             "b",
		`WITH people AS (SELECT email AS id FROM people) TABLE people`:                                  "id",
		`SELECT * FROM (SELECT id FROM people ORDER BY 1 LIMIT 2) s`:                                    "id",
		`SELECT country, count(*) FROM people GROUP BY country`:                                         "country",
		`SELECT count(*), lower(country) FROM people GROUP BY LOWER(country)`:                           "lower",
		`SELECT lower(country) AS land, count(*) FROM people WHERE id > 0 GROUP BY land`:                "land",
		`SELECT p.country, hall, count(*) FROM people p, seats GROUP BY 2, country HAVING count(*) > 0`: "hall,country",
		`WITH c AS (SELECT lower(country) AS land FROM people GROUP BY land) SELECT land AS l FROM c`:   "l",
		`SELECT DISTINCT hall, code FROM seats`:                                                         "hall,code",

		`SELECT p.country, q.id FROM people p JOIN people q ON q.email = p.email`:                                         "id",
		`SELECT p.email, s.note FROM people p LEFT JOIN seats s ON s.seat = p.id AND s.hall = 2`:                          "email",
		`SELECT p.email, q.country FROM people p JOIN people q USING (phone)`:                                             "email",
		`SELECT email, tag FROM people, seats`:                                                                            "email,tag",
		`SELECT * FROM people a JOIN people b ON a.id = b.id`:                                                             "a.id",
		`SELECT seat FROM seats WHERE hall = 2`:                                                                           "seat",
		`SELECT email, n FROM people p, LATERAL (SELECT count(*) AS n FROM seats WHERE hall = p.id) s`:                    "email",
		`SELECT email, note FROM people p LEFT JOIN LATERAL (SELECT note FROM seats WHERE hall = p.id LIMIT 1) s ON true`: "email",
		`SELECT email, n FROM people JOIN (SELECT hall, count(*) n FROM seats GROUP BY hall) s ON hall = id`:              "email",
		`SELECT DISTINCT ON (hall) hall, seat + 0 FROM seats`:                                                             "hall",
		`SELECT 'p' AS kind, id FROM people UNION ALL SELECT 'n', n FROM parted`:                                          "kind,id",
		`SELECT country FROM people UNION SELECT code FROM seats`:                                                         "country",
		`TABLE pairs`: "id,email",

		`SELECT p.email FROM people p LEFT JOIN seats s ON s.hall = p.id`:                  "",
		`SELECT s.tag FROM people p LEFT JOIN seats s ON s.tag = p.id`:                     "",
		`SELECT p.email FROM people p FULL JOIN parted ON false FULL JOIN seats ON false`:  "",
		`SELECT email FROM people p, LATERAL (SELECT max(tag) FROM seats GROUP BY hall) s`: "",
		`SELECT 'p' AS kind, id FROM people UNION ALL SELECT 'p', id FROM people`:          "",
		`SELECT phone FROM people`:                                    "",
		`SELECT hall, note, code FROM seats`:                          "",
		`SELECT 1 AS email FROM people`:                               "",
		`SELECT email FROM people p (id, x, email)`:                   "",
		`SELECT email, unnest(tags) FROM people`:                      "",
		`SELECT DISTINCT ON (id, unnest(tags)) email FROM people`:     "",
		`SELECT p.email FROM people p JOIN seats ON true`:             "",
		`SELECT email FROM people UNION ALL SELECT email FROM people`: "",
		`TABLE parent`: "",
		`TABLE tagged`: "",
		`TABLE phones`: "",
		`WITH people AS (SELECT 1 AS id FROM people) TABLE people`:                                        "",
		`WITH RECURSIVE p AS (SELECT id FROM people UNION ALL SELECT id - 1 FROM p WHERE id > 1) TABLE p`: "",
		`SELECT lower(country) AS country FROM people GROUP BY country`:                                   "",
		`SELECT country FROM people GROUP BY country, phone`:                                              "",
		`SELECT country FROM people GROUP BY ROLLUP (country)`:                                            "",
		`SELECT a.country FROM people a, people b GROUP BY a.country, b.country`:                          "",
		`SELECT country, generate_series(1, 2) / 3 AS g FROM people GROUP BY country`:                     "",
	} {
		base, err := catalog.Base{}.With(query.Raw(sql))
		require.NoError(t, err)
		shape, err := catalog.Describe(t.Context(), pool, base, query.Sorts{}, "", nil)
		key, by := shape.KeyNames, sqltext.Quote(shape.Columns[0])
		if want == "" {
			require.ErrorIs(t, err, catalog.ErrNoKey, sql)
		} else {
			require.NoError(t, err, sql)
			sql, by = base.Shaped(shape).SQL, shape.Order.SQL()
		}
		if shape.DirectKey != nil { // which the command takes, as its tokens always have
			key = shape.DirectKey
		}
		assert.Equal(t, want, strings.Join(key, ","), sql)

		// The rows bear out each key. Where there is none, the first column repeats.
		repeats := pgtest.Value[bool](t, pool, "SELECT EXISTS (SELECT FROM ("+sql+") p GROUP BY "+by+" HAVING count(*) > 1)")
		assert.Equal(t, len(key) == 0, repeats, sql)
	}
}
