// Package pgstore pages any SELECT on pgx: every row once, and with a matching
// index, every page at the cost of the first.
//
// Declare a [Collection] once, and hand it a base query on each call:
//
//	accounts, err := pgstore.NewCollection(pgstore.Config[Account]{
//		Name:     "accounts",
//		Sortable: []string{"last_name", "created_at"},
//		Codec:    codec,
//	})
//
//	base := sq.Select("id", "last_name", "created_at").From("accounts").Where(sq.Eq{"org_id": org})
//	page, err := accounts.Page(ctx, pool, base, pgstore.Request{Sort: "-created_at", Scope: org, Start: token})
//
// page.Next is the Start of the next page. Each other task has one way too:
//
//   - Serve pages over HTTP: package rest.
//   - Serve a GraphQL connection: [Collection.Connection].
//   - Read a page under each of many parents: [Collection.PageEach], or for
//     GraphQL [Collection.ConnectionEach].
//   - Export every row: [Collection.All].
//   - Work through the rows in a job that can resume: [Collection.Batches].
//   - Follow new and changed rows, and miss no commit: [Collection.Changes].
//   - Test a list, its indexes included: package pgseektest.
//
// # The base and its key
//
// A base is a squirrel builder, or SQL wrapped in query.Raw. It must select the
// columns that it is sorted by, unless they are named with their table. Its key is
// the columns that tell its rows apart. That is found wherever unique indexes,
// GROUP BY or DISTINCT prove it, and is otherwise declared in [Config.Key].
//
// # Round trips
//
// A page is one statement, with its total if that is asked for. The first time
// that a collection meets a base's SQL text in some order, it also asks for the
// base's columns, keys and indexes; [Collection.Warm] does that at start-up. It
// remembers the last 256 answers, so pass values as arguments and not in the text.
//
// # The SQL
//
// Lists, ORs, unions and joins are rewritten so that an index serves them.
// [Collection.Explain] shows the statement, and [Config.Forms] switches that off.
//
// # Changing data
//
// A live walk never repeats or skips a row whose sort values stay as they are.
// [Config.Immutable] refuses the sorts where they might not. [Config.Snapshots]
// shows each walk the rows as they were when it began.
//
// # Indexes
//
// [Collection.Check] names the indexes that a collection's sorts lack.
// [Config.Logger] warns of them at run time.
//
// # Errors
//
// A [*RequestError] is the client's mistake: a bad token, an unknown sort. A
// [*ColumnError], [ErrNoKey] or query.ErrKeyNotUnique is the service's. Errors
// of pgx and of the context are wrapped, and can be found with errors.Is and As.
package pgstore
