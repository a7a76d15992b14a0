package column_test

import (
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/server/column"
)

func TestFind(t *testing.T) {
	fields := []pgconn.FieldDescription{{Name: "id"}, {Name: "Name"}, {Name: "n"}, {Name: "n"}}
	i, err := column.Find(fields, "Name")
	require.NoError(t, err)
	require.Equal(t, 1, i)

	for name, says := range map[string]string{"name": `write it as "Name"`, "lower(x)": "Columns with Expr", "x": `it selects "id" "Name" "n" "n"`} {
		_, err = column.Find(fields, name)
		require.ErrorIs(t, err, column.ErrMissing)
		require.ErrorContains(t, err, says)
	}
	_, err = column.Find(fields, "n")
	require.NotErrorIs(t, err, column.ErrMissing)
	require.Equal(t, column.Distinct(column.Names(fields)), err)
	require.NoError(t, column.Distinct(column.Names(fields[:3])))
}
