package token

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pgseek/pgseek/cursor"
)

// Records seals what a service stores for a long time, such as a job's
// checkpoint. Unlike a page's token a record can have any length, so it never
// depends on a row's being there, and it does not expire.
//
// The format is described in docs/reference/formats.md.
type Records struct {
	Codec             *cursor.Codec
	Collection, Scope string
	Kind              string // what the records are, so that none opens as another kind
}

const (
	recordVersion = 1
	recordSumLen  = 16
	partLen       = 336 // of a record's bytes in one token
)

// binding gives each part a place. The first holds the digest of them all, so
// parts of different records cannot be joined.
func (r Records) binding(part int) cursor.Binding {
	return cursor.Binding{Collection: r.Collection, Order: "\x00" + r.Kind + " " + strconv.Itoa(part), Scope: r.Scope}
}

// Seal returns the string for a struct that encoding/json can write.
func (r Records) Seal(record any) (string, error) {
	content, err := json.Marshal(record)
	if err != nil {
		return "", err
	}
	sum, codec := sha256.Sum256(content), r.Codec.WithLifetime(0)
	var parts []string
	for part := range slices.Chunk(slices.Concat([]byte{recordVersion}, sum[:recordSumLen], content), partLen) {
		sealed, err := codec.Encode(r.binding(len(parts)), cursor.Position{Values: [][]byte{part}})
		if err != nil {
			return "", err
		}
		parts = append(parts, sealed)
	}
	return strings.Join(parts, "."), nil
}

// Open reads text into the struct that record points to, or returns one of
// package cursor's errors.
func (r Records) Open(text string, record any) error {
	var all []byte
	n := 0
	for part := range strings.SplitSeq(text, ".") {
		p, err := r.Codec.Decode(r.binding(n), part)
		if n++; err != nil && n == 1 {
			return err
		} else if err != nil || len(p.Values) != 1 {
			return cursor.ErrInvalid
		}
		all = append(all, p.Values[0]...)
	}
	if len(all) < 1+recordSumLen {
		return cursor.ErrInvalid
	} else if all[0] != recordVersion {
		return fmt.Errorf("%w: it has format %d, which a later release made", cursor.ErrInvalid, all[0])
	}
	content := all[1+recordSumLen:]
	if sum := sha256.Sum256(content); !bytes.Equal(sum[:recordSumLen], all[1:1+recordSumLen]) || json.Unmarshal(content, record) != nil {
		return fmt.Errorf("%w: it is not whole", cursor.ErrInvalid)
	}
	return nil
}
