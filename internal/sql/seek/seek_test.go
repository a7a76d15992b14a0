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

func TestAConstantStaysOutOfARowComparison(t *testing.T) {
	k, id := seek.Term{Column: "k", Value: "$1", NotNull: true, Constant: true}, seek.Term{Column: "id", Value: "$2", NotNull: true, Key: true}
	assert.Equal(t, []string{"k > $1", "k = $1 AND id > $2"}, seek.Bound{k, id}.Ranges(false, seek.Access{Lists: 1}))
	k.NotNull, k.NullsLast = false, true
	assert.Equal(t, []string{"k = $1 AND id > $2", "(k > $1 OR k IS NULL)"}, seek.Bound{k, id}.Sequence(false, seek.Access{Lists: 1}))
}

func TestASequenceIsInTheOrderOfItsRows(t *testing.T) {
	a, id := seek.Term{Column: "a", Value: "$1", NullsLast: true}, seek.Term{Column: "id", Value: "$2", NullsLast: true, Key: true}
	assert.Equal(t, []string{"a IN ($1, $1) AND id > $2", "a IN ($1, $1) AND id IS NULL", "a > $1", "a IS NULL"},
		seek.Bound{a, id}.Sequence(false, seek.Access{Lists: 1}))

	nullFirst := seek.Term{Column: "id", Key: true}
	assert.Equal(t, []string{"id IS NULL", "id IS NOT NULL"}, seek.Bound{nullFirst}.Sequence(true, seek.Access{}))
}
