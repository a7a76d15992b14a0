package value

import (
	"bytes"
	"crypto/sha256"
	"regexp"
	"time"
)

// DigestSize is the length of a value of kind Digest.
const DigestSize = 1 + 16

// ToDigest returns the value that stands in for one too long to keep.
func ToDigest(value []byte) []byte {
	sum := sha256.Sum256(value[1:])
	return append([]byte{byte(Digest)}, sum[:DigestSize-1]...)
}

// IsDigest reports whether value came from [ToDigest].
func IsDigest(value []byte) bool { return len(value) > 0 && Kind(value[0]) == Digest }

// HasDigest reports whether digest was made of value, or of its [Canonical] form.
func HasDigest(value, digest []byte) bool {
	return value != nil && (bytes.Equal(ToDigest(value), digest) || bytes.Equal(ToDigest(Canonical(value)), digest))
}

// zonedTime matches a timestamptz in ISO style.
var zonedTime = regexp.MustCompile(`\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d+)?[+-]\d\d(:\d\d){0,2}`)

// Canonical returns value as a session in UTC prints it, so that its digest is
// the same in every time zone. It matters for the times inside arrays, ranges
// and composites.
func Canonical(value []byte) []byte {
	if Kind(value[0]) != Other {
		return value
	}
	return zonedTime.ReplaceAllFunc(value, func(text []byte) []byte {
		for _, zone := range []string{"-07", "-07:00", "-07:00:00"} {
			if t, err := time.Parse("2006-01-02 15:04:05.999999"+zone, string(text)); err == nil {
				return t.UTC().AppendFormat(nil, "2006-01-02 15:04:05.999999-07")
			}
		}
		return text
	})
}
