package cursor

import (
	"bytes"
	"encoding/binary"
	"math"
	"time"
)

// A payload is a byte of flags, the binding's digest, the expiry and snapshot if
// the flags say so, and then the values.
const (
	flagBackward = 1 << iota
	flagExpiry
	flagSnapshot
	knownFlags = flagBackward | flagExpiry | flagSnapshot
)

// digest stands for a Binding. It is keyed and travels encrypted, so a collision
// can only be sought by asking the service.
type digest [6]byte

// expiryOf returns t in seconds since 1970, rounded up. Zero means no expiry.
func expiryOf(t time.Time) uint32 {
	return uint32(min(max(t.Add(time.Second-1).Unix(), 1), math.MaxUint32))
}

func appendPayload(dst []byte, binding digest, expiry uint32, p Position) []byte {
	dst = append(append(dst, 0), binding[:]...)
	if p.Backward {
		dst[0] |= flagBackward
	}
	if expiry != 0 {
		dst[0] |= flagExpiry
		dst = binary.BigEndian.AppendUint32(dst, expiry)
	}
	if len(p.Snapshot) > 0 {
		dst[0] |= flagSnapshot
		dst = appendField(dst, p.Snapshot)
	}
	for _, value := range p.Values {
		dst = appendField(dst, value)
	}
	return dst
}

// appendField writes 0 for nil, or else the length plus one and the bytes.
func appendField(dst, field []byte) []byte {
	if field == nil {
		return append(dst, 0)
	}
	return append(binary.AppendUvarint(dst, uint64(len(field))+1), field...)
}

// parsePayload returns a position that shares no memory with payload.
func parsePayload(payload []byte) (binding digest, expiry uint32, p Position, ok bool) {
	if len(payload) < 1+len(binding) || payload[0]&^knownFlags != 0 {
		return binding, 0, p, false
	}
	flags, rest := payload[0], payload[1+len(binding):]
	binding, p.Backward = digest(payload[1:]), flags&flagBackward != 0
	if flags&flagExpiry != 0 {
		if len(rest) < 4 {
			return binding, 0, p, false
		}
		expiry, rest = binary.BigEndian.Uint32(rest), rest[4:]
	}

	rest = bytes.Clone(rest)
	if flags&flagSnapshot != 0 {
		if p.Snapshot, rest, ok = cutField(rest); !ok {
			return binding, 0, p, false
		}
	}
	var room [16][]byte
	values := room[:0]
	for len(rest) > 0 {
		var value []byte
		if value, rest, ok = cutField(rest); !ok {
			return binding, 0, p, false
		}
		values = append(values, value)
	}
	p.Values = append(p.Values, values...)
	return binding, expiry, p, true
}

func cutField(b []byte) (field, rest []byte, ok bool) {
	size, n := binary.Uvarint(b)
	switch {
	case n <= 0 || size > uint64(len(b)-n)+1:
		return nil, nil, false
	case size == 0:
		return nil, b[n:], true
	}
	end := n + int(size) - 1
	return b[n:end:end], b[end:], true
}
