package main

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"reflect"
	"testing"
	"time"

	keyset "github.com/ory/x/pagination/keysetpagination_v2"

	"github.com/pgseek/pgseek/cursor"
)

const (
	minTokenSpeedup = 5
	maxTokenAllocs  = 4

	// tokenBatch is enough round trips to hide the cost of reading the clock.
	tokenBatch = 100
)

// The position that every token holds.
var tokenTime = time.Date(2020, 11, 13, 17, 3, 55, 350_123_000, time.UTC)

const tokenID = 731_942

// tokenCodec makes and opens the token of one position.
type tokenCodec struct {
	name           string
	length         int
	encode, decode func() error
}

func measureTokens(ctx context.Context, _ *database, opts options) ([]table, error) {
	t := table{
		title: "Tokens against ory/x",
		method: fmt.Sprintf("One encode and one decode of a (timestamptz, bigint) position, timed %d at a time. ", tokenBatch) +
			"pgseek's codec remembers the digest of its last binding, so it is also measured with another binding on every call. " +
			"An ory/x token is encrypted JSON that also holds the columns' names and an expiry.",
		header: []string{"Codec", "Characters", "Time", "ory/x against it", "Target", "Result", "Allocations to encode", "To decode", "Target", "Result"},
	}
	ory, oryErr := oryTokens()
	repeated, repeatedErr := pgseekTokens("pgseek, one binding", "tenant=7", "tenant=7")
	changing, changingErr := pgseekTokens("pgseek, changing binding", "tenant=7", "tenant=8")
	if err := errors.Join(oryErr, repeatedErr, changingErr); err != nil {
		return nil, err
	}
	codecs := []tokenCodec{ory, repeated, changing}
	calls := make([]func() error, len(codecs))
	for i, c := range codecs {
		calls[i] = c.roundTrips
	}
	times, err := medians(ctx, opts.duration, calls...)
	if err != nil {
		return nil, err
	}
	for i, c := range codecs {
		encodes, decodes := allocations(c.encode), allocations(c.decode)
		r := ratio(times[0], times[i])
		speed := []string{factor(r), "≥ " + factor(minTokenSpeedup), verdict(r >= minTokenSpeedup)}
		garbage := []string{count(encodes), count(decodes), "≤ " + count(maxTokenAllocs), verdict(max(encodes, decodes) <= maxTokenAllocs)}
		if i == 0 {
			speed, garbage[2], garbage[3] = []string{blank, blank, blank}, blank, blank
		}
		t.add(append(append([]string{c.name, count(c.length), duration(times[i] / tokenBatch)}, speed...), garbage...)...)
	}
	return []table{t}, nil
}

func (c tokenCodec) roundTrips() error {
	for range tokenBatch {
		if err := cmp.Or(c.encode(), c.decode()); err != nil {
			return err
		}
	}
	return nil
}

// allocations counts those of a call that is known to succeed.
func allocations(call func() error) int {
	return int(testing.AllocsPerRun(1000, func() { _ = call() }))
}

// pgseekTokens encodes in one scope, and decodes in another or the same.
func pgseekTokens(name, encodeScope, decodeScope string) (tokenCodec, error) {
	codec, err := newCodec()
	if err != nil {
		return tokenCodec{}, err
	}
	// As pgstore keeps them: a kind, then the value in PostgreSQL's binary form.
	sinceEpoch := tokenTime.Sub(time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC))
	position := cursor.Position{Values: [][]byte{
		binary.BigEndian.AppendUint64([]byte{'z'}, uint64(sinceEpoch.Microseconds())),
		binary.BigEndian.AppendUint64([]byte{'i'}, tokenID),
	}}
	encoding := cursor.Binding{Collection: "events", Order: oneDirection.orderBy(), Scope: encodeScope}
	decoding := encoding
	decoding.Scope = decodeScope

	token, err := codec.Encode(decoding, position)
	if err != nil {
		return tokenCodec{}, err
	}
	if got, err := codec.Decode(decoding, token); err != nil || !reflect.DeepEqual(got.Values, position.Values) {
		return tokenCodec{}, errors.Join(errors.New("pgseek's token lost its position"), err)
	}
	return tokenCodec{
		name:   name,
		length: len(token),
		encode: func() error { _, err := codec.Encode(encoding, position); return err },
		decode: func() error { _, err := codec.Decode(decoding, token); return err },
	}, nil
}

func oryTokens() (tokenCodec, error) {
	keys := newOryKeys()
	position := keyset.NewPageToken(keyset.Column{Name: "created_at", Value: tokenTime}, keyset.Column{Name: "id", Value: tokenID})
	token := position.Encrypt(keys)
	asJSON := []keyset.Column{{Name: "created_at", Value: tokenTime.Format(time.RFC3339Nano)}, {Name: "id", Value: float64(tokenID)}}
	if got, err := keyset.ParsePageToken(keys, token); err != nil || !reflect.DeepEqual(got.Columns(), asJSON) {
		return tokenCodec{}, errors.Join(errors.New("ory/x's token lost its position"), err)
	}
	return tokenCodec{
		name:   "ory/x",
		length: len(token),
		encode: func() error { position.Encrypt(keys); return nil },
		decode: func() error { _, err := keyset.ParsePageToken(keys, token); return err },
	}, nil
}
