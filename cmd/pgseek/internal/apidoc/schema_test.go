package apidoc

import (
	"testing"

	"github.com/jackc/pgx/v5/pgtype"
	"github.com/stretchr/testify/assert"

	"github.com/pgseek/pgseek/cmd/pgseek/internal/columns"
)

var mood = columns.Type{Name: "mood", Labels: []string{"sad", "glad"}}

func TestRow(t *testing.T) {
	assert.JSONEq(t, `{"type": "object", "required": ["mood", "doc"], "properties": {
		"mood": {"type": "string", "nullable": true, "enum": ["sad", "glad", null], "description": "PostgreSQL's mood"},
		"doc": {"nullable": true, "description": "PostgreSQL's jsonb"}}}`,
		string(encode(Row([]columns.Column{
			{Name: "mood", Type: mood},
			{Name: "doc", Type: columns.Type{OID: pgtype.JSONBOID, Name: "jsonb"}, NotNull: true},
		}))))
}

func TestAFilterTakesAnArrayAsText(t *testing.T) {
	assert.Len(t, Filter("mood", mood).Schema.Items.Enum, 2)
	assert.Equal(t, "string", Filter("moods", columns.Type{Name: "mood[]", Element: &mood}).Schema.Items.Type)
}
