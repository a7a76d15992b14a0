package snapshot

import (
	"slices"
	"strings"
)

// The first byte of a held snapshot's name. Only with boundTag does it hold the
// hashes of names and meanings.
const (
	heldTag  = 'h'
	boundTag = 'H'
)

// heldName is what a token carries of a held snapshot.
type heldName struct {
	// transactions is a hash of those that the snapshot sees. It is there because
	// identifiers repeat on another server, and after a restart.
	transactions [8]byte

	// Hashes of the tables and functions that the base names, and of what those
	// meant at the first request. A base with other names is not held to them.
	names, meanings [4]byte
	bound           bool

	id string // PostgreSQL's
}

func (n heldName) bytes() []byte {
	return slices.Concat([]byte{boundTag}, n.transactions[:], n.names[:], n.meanings[:], []byte(n.id))
}

func parseHeldName(b []byte) (n heldName, ok bool) {
	switch {
	case len(b) > 9 && b[0] == heldTag:
		n = heldName{transactions: [8]byte(b[1:]), id: string(b[9:])}
	case len(b) > 17 && b[0] == boundTag:
		n = heldName{transactions: [8]byte(b[1:]), names: [4]byte(b[9:]), meanings: [4]byte(b[13:]), bound: true, id: string(b[17:])}
	default:
		return n, false
	}
	return n, strings.Trim(n.id, "0123456789ABCDEF-") == ""
}
