package main

import (
	"context"
	"slices"
	"unicode/utf8"

	"github.com/pgseek/pgseek/internal/server/session"
)

// inUTF8 converts any argument that is text in the database's own encoding. Such
// text comes from a token that was made over a connection in that encoding, as
// those of release 599ca8a were.
func inUTF8(ctx context.Context, db session.DB, args []any) ([]any, error) {
	for i, arg := range args {
		if text, ok := arg.(string); ok && !utf8.ValidString(text) {
			if err := session.ScanOne(ctx, db, []any{&text}, "SELECT convert_from($1, getdatabaseencoding())", []byte(text)); err != nil {
				return nil, err
			}
			args = slices.Clone(args)
			args[i] = text
		}
	}
	return args, nil
}
