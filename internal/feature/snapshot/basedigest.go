package snapshot

import (
	"crypto/sha256"
	"database/sql/driver"
	"encoding/hex"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// A digest identifies the rows that a base chooses. It leaves out the select list
// and the values of times, so that a deploy that adds a column, or a filter built
// from time.Now, keeps its walks. Both digests are stored with each copy, and so
// must not change.

// exactDigest tells any two different arguments apart.
func exactDigest(sql string, args []any) string {
	sum := sha256.New()
	_, _ = fmt.Fprintf(sum, "%q", sqltext.WithoutSelectList(sql))
	for _, arg := range args {
		_, _ = fmt.Fprintf(sum, " %q", readArgument(arg).text)
	}
	return hex.EncodeToString(sum.Sum(nil))
}

// firstDigest is the one in the column base_digest, and the only one that
// release 599ca8a writes or reads. It can be alike for different arguments, so it
// also reports whether it has seen all of these.
func firstDigest(sql string, args []any) (digest string, conclusive bool) {
	types, sum := pgtype.NewMap(), sha256.New()
	_, _ = fmt.Fprintf(sum, "%q", sqltext.WithoutSelectList(sql))
	conclusive = true
	for _, arg := range args {
		if isTime(arg) {
			_, _ = fmt.Fprint(sum, " time")
			continue
		}
		text, err := types.Encode(0, pgx.TextFormatCode, arg, []byte{})
		if err != nil {
			text, err = types.Encode(pgtype.JSONOID, pgx.TextFormatCode, arg, nil)
		}
		_, _ = fmt.Fprintf(sum, " %t%q", text == nil, text)
		conclusive = conclusive && err == nil
		for _, hidden := range readArgument(arg).hidden {
			conclusive = conclusive && shows(string(text), hidden)
		}
	}
	return hex.EncodeToString(sum.Sum(nil)), conclusive
}

// shows reports whether an argument's text holds a part of it, in one of the ways
// that pgx and JSON write one.
func shows(text, part string) bool {
	if part == "" {
		return text == ""
	}
	return strings.Contains(text, part) || text == `\x`+hex.EncodeToString([]byte(part)) || (part == "true" || part == "false") && text == part[:1]
}

func isTime(arg any) bool {
	value, _ := driver.DefaultParameterConverter.ConvertValue(arg)
	_, ok := value.(time.Time)
	return ok
}
