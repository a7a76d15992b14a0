package rest_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/cmd/pgseek/styles"
	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/rest"
)

func TestValidate(t *testing.T) {
	codec, err := cursor.NewCodec(make([]byte, 32))
	require.NoError(t, err)
	named := func(name string) *pgstore.Collection[struct{ ID int }] {
		c, err := pgstore.NewCollection(pgstore.Config[struct{ ID int }]{Name: name, Codec: codec})
		require.NoError(t, err)
		return c
	}
	for _, s := range styles.All {
		require.NoError(t, rest.Validate(s.Style, named("books")), s.Name)
	}
	require.ErrorContains(t, rest.Validate(rest.IBM{}, named("next")), `two members named "next"`)
	require.ErrorContains(t, rest.Validate(rest.IBM{}, named("books"), rest.BaseURL("api.example.com")), "base URL")
	require.ErrorContains(t, rest.Validate(rest.RedHat{}, named("books"), rest.DeepLinks("at", "")), "a style with tokens")
}
