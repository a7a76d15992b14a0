// Package pgseektest tests your own collection or HTTP endpoint on your own data.
//
// [Collection] and [Endpoint] walk a list from end to end and back, at awkward
// page sizes and in every sort on offer. They return an error unless each row
// comes once and in its place, and each sort seeks:
//
//	if err := pgseektest.Collection(t.Context(), books, pool, base); err != nil {
//		t.Fatal(err)
//	}
//
// Bring a database with your schema and some rows, which must not change during
// the test. A few dozen will do, if they have the ties and NULLs that real data
// will. The package starts no server.
package pgseektest
