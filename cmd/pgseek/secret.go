package main

import (
	"crypto/rand"
	"os"
	"strings"

	"github.com/pgseek/pgseek/cursor"
)

// codecFromEnvironment makes tokens with PGSEEK_SECRET, and also opens those of
// the comma-separated PGSEEK_OTHER_SECRETS.
func codecFromEnvironment(c console) (*cursor.Codec, error) {
	secret := os.Getenv("PGSEEK_SECRET")
	if secret == "" {
		c.logf("PGSEEK_SECRET is not set, so a secret was made up: tokens end with this process.\n")
		secret = randomSecret()
	}
	var others [][]byte
	for other := range strings.SplitSeq(os.Getenv("PGSEEK_OTHER_SECRETS"), ",") {
		if other != "" {
			others = append(others, []byte(other))
		}
	}
	codec, err := cursor.NewCodec([]byte(secret), others...)
	if err != nil {
		return nil, usageErrorf("PGSEEK_SECRET, then PGSEEK_OTHER_SECRETS: %w", err)
	}
	return codec, nil
}

func randomSecret() string { return rand.Text() + rand.Text() }
