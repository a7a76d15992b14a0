package integration

import (
	"encoding/json"
	"testing"

	sq "github.com/Masterminds/squirrel"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
)

func TestInListsOfTypesThatAnArrayWouldChange(t *testing.T) {
	t.Parallel()
	pool := pgtest.Pool(t, `CREATE TABLE t (id bigint PRIMARY KEY, j jsonb, c "char", r regclass, b box);
		INSERT INTO t VALUES (1, '1', 'x', 'pg_proc', '(0,0),(3,3)'), (2, '"1"', 'a', 'pg_class', '(0,0),(1,1)'),
			(3, '9007199254740992', 'y', 'pg_am', '(0,0),(4,4)'), (4, '9007199254740993', 'b', 'pg_type', '(0,0),(2,2)')`)
	for _, filter := range []sq.Eq{
		{"j": []string{`"1"`, "9007199254740993"}},
		{"j": []any{json.RawMessage(`"1"`), json.RawMessage("9007199254740993")}},
		{"c": []rune{'a', 'b'}},
		{"r": []string{"pg_class", "pg_type"}},
		{"b": []string{"0,0,1,1", "(0,0),(2,2)"}},
	} {
		p := pager{collection(t, config{}), pool, sq.Select("id").From("t").Where(filter)}
		require.Equal(t, []int64{2, 4}, p.forward(t, pgstore.Request{Limit: 1}), "%v", filter)
	}
}
