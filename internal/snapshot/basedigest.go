package snapshot

import (
	"crypto/sha256"
	"database/sql/driver"
	"encoding/hex"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/sqltext"
)

// ErrOtherBase keeps a token from opening a copy that the caller's own base
// query would not have produced, such as another tenant's.
var ErrOtherBase = fmt.Errorf("%w (its snapshot is of other rows)", cursor.ErrOtherQuery)

// baseDigest identifies the rows that a base chooses. It leaves out the select
// list and the values of times, so that a deploy that adds a column, or a filter
// built from time.Now, keeps its walks. It is stored with each copy, and so must
// not change.
func baseDigest(sql string, args []any) string {
	types, sum := pgtype.NewMap(), sha256.New()
	_, _ = fmt.Fprintf(sum, "%q", sqltext.WithoutSelectList(sql))
	for _, arg := range args {
		value, _ := driver.DefaultParameterConverter.ConvertValue(arg)
		if _, ok := value.(time.Time); ok {
			_, _ = fmt.Fprint(sum, " time")
			continue
		}
		text, err := types.Encode(0, pgx.TextFormatCode, arg, []byte{})
		if err != nil {
			text, _ = types.Encode(pgtype.JSONOID, pgx.TextFormatCode, arg, nil)
		}
		_, _ = fmt.Fprintf(sum, " %t%q", text == nil, text)
	}
	return hex.EncodeToString(sum.Sum(nil))
}
