// Package former lets package rest tell package pgstore what a request's tokens
// were bound to in an earlier release, without either exporting a name for it.
package former

// Binding is a request's Sort and Scope.
type Binding struct{ Sort, Scope string }

// Lookup returns the bindings that a request with the given one may have had.
// It is called only when a token is refused.
type Lookup func(sort, scope string) []Binding

// Set gives a *pgstore.Request its lookup. Package pgstore fills it in.
var Set func(request any, lookup Lookup)
