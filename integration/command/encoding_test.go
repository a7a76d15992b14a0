//go:build unix

package command_test

import (
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
)

func TestServeSpeaksUTF8ToALatin1Database(t *testing.T) {
	t.Parallel()
	dsn := pgtest.EncodedDatabase(t, "LATIN1", "SET client_encoding = UTF8", `CREATE TABLE menu (id int PRIMARY KEY, "entrée" text)`,
		`INSERT INTO menu VALUES (1, 'été'), (2, 'café'), (3, 'thé'), (4, 'crème')`)
	for _, asked := range []string{"", "&client_encoding=LATIN1"} {
		p := serve(t, dsn+asked, `SELECT * FROM menu WHERE "entrée" <> 'thé'`, "--sort", "entrée", "--filterable", "entrée")
		assert.Contains(t, command.Get(t, p.URL).Body, `{"id":2,"entrée":"café"}`)
		assert.Equal(t, []int64{2, 4, 1}, command.Walk(t, p.URL+"?limit=1"))
		assert.Equal(t, []int64{1}, command.Walk(t, p.URL+"?"+url.Values{"entrée": {"été"}}.Encode()))
		assert.Equal(t, "400 invalid_parameter", command.Try(t, p.URL+"?"+url.Values{"entrée": {"寿司"}}.Encode()).Failure())
	}
}

func TestAReleasedTokenInLatin1Opens(t *testing.T) {
	t.Parallel()
	dsn := pgtest.EncodedDatabase(t, "LATIN1", "SET client_encoding = UTF8", `CREATE TABLE menu (id int PRIMARY KEY, dish text)`,
		`INSERT INTO menu VALUES (1, 'été'), (2, 'café'), (3, 'thé'), (4, 'crème')`)
	// The first release made this for the rows after café.
	const token = "ARw7Y5YpisJ5WJQ3l_Jcoo7o1LnI1PNpkAO1Apeuz3-rCWkTpTTxHg"
	p := serve(t, dsn, "TABLE menu", "--sort", "dish")
	assert.Equal(t, []int64{4, 3, 1}, command.Walk(t, p.URL+"?limit=1&start="+token))
}
