// Package query rewrites a SELECT into the statement for one of its pages. It
// does no I/O and works with any PostgreSQL driver. Most services need only
// [Raw], [Adopt] and [Column] from here, and page with package pgstore: on pgx,
// or on database/sql through package sqldb.
//
// # Running the statements yourself
//
// The rest of the package is for a program that cannot link pgx, or that wants
// only the SQL. It knows nothing of the schema, so prefer pgstore where you can.
//
// Declare the [Sorts] that clients may choose from, turn a client's choice into
// an [Order], build a [Request], and hand the rows to [Collect]:
//
//	order, err := sorts.Order("-created_at")
//	stmt, err := query.Request{Order: order, From: from, Limit: 50}.Build(base)
//	rows, err := db.QueryContext(ctx, stmt.SQL, stmt.Args...)
//	page, err := query.Collect(stmt, rows, func(a *Account) []any { return []any{&a.ID, &a.Name} })
//
// page.Next is the From of the next page. Package cursor turns it into a token.
//
// # The SQL
//
// The base becomes a subquery, so its filters, joins, grouping and window
// functions keep their meaning, and sorts see only the columns that it selects.
// The rows after a position are a short list of index ranges. One range is a
// plain (a, id) > ($1, $2). A change of direction or a boundary with NULLs adds
// another, and they are joined by UNION ALL, each with its own LIMIT.
//
// Some bases cost far less in another form, and get it: a CTE, GROUP BY, DISTINCT and
// FOR UPDATE. A list or an OR needs indexes, and so is split only if [Access.Split]
// says that they exist. See docs/reference/forms.md.
//
// # Session settings
//
// A [Position] holds values as the server printed them. That is exact under
// PostgreSQL's defaults. It is not if DateStyle is other than ISO, IntervalStyle
// is sql_standard or extra_float_digits is below 1. Package pgstore has no such
// condition.
package query
