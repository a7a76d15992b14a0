package plan

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOnlyAnIndexsFirstColumnsFixAFilter(t *testing.T) {
	j := judge{indexes: map[string]index{
		`"s"."leading"`:  {Columns: []string{"org", "state", "at"}},
		`"s"."trailing"`: {Columns: []string{"at", "id", "state"}},
		`"s"."partial"`:  {Columns: []string{"at"}, Predicate: "(state = ANY ('{a,b}'::text[]))"},
	}}
	for _, tc := range []struct {
		scan Node
		want bool
	}{
		{Node{Index: "leading", IndexCond: "((t.org = 1) AND (t.state = (InitPlan 1).col1))"}, true},
		{Node{Index: "leading", IndexCond: "(t.state = $0)"}, false},
		{Node{Index: "leading", IndexCond: "(t.org = 1)", Filter: "(t.state = $0)"}, false},
		{Node{Index: "trailing", IndexCond: "(t.state = $0)"}, false},
		{Node{Index: "partial"}, true},
		{Node{Index: "partial", Filter: "(t.state = 'a'::text)"}, false},
		{Node{Filter: "(t.state = $0)"}, false},
	} {
		tc.scan.Schema, tc.scan.Relation = "s", "t"
		fixed, err := j.fixes(t.Context(), tc.scan, [][]string{{"state"}})
		require.NoError(t, err)
		assert.Equal(t, tc.want, fixed, "%+v", tc.scan)
	}
}

func TestARefusalIsOfTheTextAlone(t *testing.T) {
	for code, want := range map[string]bool{"0A000": true, "42703": true, "22P02": false, "57014": false, "25P02": false, "": false} {
		assert.Equal(t, want, refusal(fmt.Errorf("explain: %w", &pgconn.PgError{Code: code})), code)
	}
	assert.False(t, refusal(errors.Join(context.Canceled)))
}
