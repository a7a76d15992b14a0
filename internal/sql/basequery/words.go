package basequery

import (
	"fmt"
	"hash/crc32"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// HiddenName returns pgseek's name for a column that stands for some text. Tokens are bound
// to such names, so it must not change.
func HiddenName(text string) string {
	return fmt.Sprintf("%s%08x", HiddenPrefix, crc32.ChecksumIEEE([]byte(text)))
}

// Words returns what the user wrote for a column of an adopted ORDER BY that has been given
// a name of pgseek's. It returns any other name as it is.
func (q Query) Words(name string) string {
	if !strings.HasPrefix(name, HiddenPrefix) {
		return name
	}
	for _, key := range q.Order { // renamed for its NULLs, or for what a sort cannot spell
		if strings.HasPrefix(name, HiddenName(key.Column)+"_") {
			return q.Words(key.Column)
		}
	}
	if parsed, err := sqltext.Parse(q.written); err == nil {
		for _, target := range parsed.List {
			if target.Alias == name {
				return strings.Join(strings.Fields(target.Expr.String()), " ")
			}
		}
	}
	return name
}
