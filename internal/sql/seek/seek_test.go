package seek_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pgseek/pgseek/internal/sql/seek"
)

func TestRanges(t *testing.T) {
	a, id := seek.Term{Column: "a", Value: "$1", NullsLast: true}, seek.Term{Column: "id", Value: "$2", NullsLast: true, Key: true}
	assert.Equal(t, []string{"(a, id) > ($1, $2)", "a IS NULL", "a IN ($1, $1) AND id IS NULL"}, seek.Bound{a, id}.Ranges(false, seek.Access{Lists: 1}))
	assert.Equal(t, "(a, id) >= ($1, $2) OR a IS NULL OR a = $1 AND id IS NULL", seek.Bound{a, id}.Predicate(true, seek.Access{}))

	a.NotNull, id.NotNull = true, true
	assert.Equal(t, []string{"(a, id) > ($1, $2)"}, seek.Bound{a, id}.Ranges(false, seek.Access{}))
	assert.Equal(t, []string{"(a, id) > ($1, $2)"}, seek.Bound{a, id}.Sequence(false, seek.Access{}))
}

func TestASequenceIsInTheOrderOfItsRows(t *testing.T) {
	a, id := seek.Term{Column: "a", Value: "$1", NullsLast: true}, seek.Term{Column: "id", Value: "$2", NullsLast: true, Key: true}
	assert.Equal(t, []string{"a IN ($1, $1) AND id > $2", "a IN ($1, $1) AND id IS NULL", "a > $1", "a IS NULL"},
		seek.Bound{a, id}.Sequence(false, seek.Access{Lists: 1}))

	nullFirst := seek.Term{Column: "id", Key: true}
	assert.Equal(t, []string{"id IS NULL", "id IS NOT NULL"}, seek.Bound{nullFirst}.Sequence(true, seek.Access{}))
}
