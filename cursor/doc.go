// Package cursor turns positions into tokens and back. A token is URL-safe, at
// most 512 characters long, and can be neither read nor altered by a client.
//
//	codec, err := cursor.NewCodec(secret)
//	binding := cursor.Binding{Collection: "accounts", Order: order.String(), Scope: tenant}
//	if page.Next != nil { // without values, a position is an end of the rows
//		next, err = codec.Encode(binding, cursor.Position{Values: page.Next})
//	}
//	if page.Previous != nil {
//		previous, err = codec.Encode(binding, cursor.Position{Values: page.Previous, Backward: true})
//	}
//	position, err := codec.Decode(binding, token)
//
// Services that use package pgstore need only [NewCodec].
//
// # Binding
//
// A token opens only with the [Binding] that it was made with. It grants no
// access: the query that a service runs decides which rows a client sees.
//
// # Secrets
//
// The first secret makes tokens, and every secret opens them. To change it
// without breaking a walk, deploy NewCodec(old, new) everywhere, then
// NewCodec(new, old), and at last NewCodec(new).
//
// The format is described in docs/reference/formats.md.
package cursor
