package value

import "crypto/sha256"

// DigestSize is the length of a value of kind Digest.
const DigestSize = 1 + 16

// ToDigest returns the value that stands in for one too long to keep.
func ToDigest(value []byte) []byte {
	sum := sha256.Sum256(value[1:])
	return append([]byte{byte(Digest)}, sum[:DigestSize-1]...)
}

// IsDigest reports whether value came from [ToDigest].
func IsDigest(value []byte) bool { return len(value) > 0 && Kind(value[0]) == Digest }
