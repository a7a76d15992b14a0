package sqltext

// Select is a query, read into its clauses.
type Select struct {
	Span // without brackets around it
	Kind SelectKind

	With      []CTE
	Recursive bool

	Distinct   bool // also for DISTINCT ON
	DistinctOn []Span
	List       []Target
	From       []FromItem // TABLE t has one
	Where      Span       // the condition; [Span.And] gives its terms
	GroupBy    []Span
	// GroupingSets says that GROUP BY has ROLLUP, CUBE, GROUPING SETS or ().
	GroupingSets bool
	Having       Span

	Rows []Span // of VALUES, each with its brackets

	// Op joins the Branches from left to right. A chain that mixes operators
	// nests, as their precedence has it.
	Op       SetOp
	All      bool
	Branches []*Select

	OrderBy []SortKey
	// Limit and Offset are the counts. Limit may be ALL, and is empty for FETCH
	// FIRST ROW ONLY, so ask [Select.Limited] whether there is one.
	Limit, Offset Span
	WithTies      bool
	Locks         []Lock

	Clauses Clauses
}

// Clauses holds each clause with its keywords. One that is absent is an empty
// span at a place where it could be written.
type Clauses struct {
	With Span
	// Body is all that follows WITH and comes before ORDER BY.
	Body Span
	// These are set for a [PlainSelect] only. List has no keyword.
	Distinct, List, From, Where, GroupBy, Having, Window Span
	// Limit is LIMIT or FETCH.
	OrderBy, Limit, Offset, Locks Span
}

// SelectKind says what stands between a query's WITH and its ORDER BY.
type SelectKind uint8

// The kinds of query.
const (
	PlainSelect  SelectKind = iota // SELECT …
	ValuesList                     // VALUES …
	TableCommand                   // TABLE t
	SetOperation                   // … UNION …
	// Bracketed is one query in brackets, Branches[0], with clauses outside them.
	// PostgreSQL reads those as if they stood inside: in (… LIMIT 3) ORDER BY a,
	// the rows are sorted first.
	Bracketed
)

// SetOp is UNION, INTERSECT or EXCEPT.
type SetOp string

// The set operators.
const (
	Union     SetOp = "UNION"
	Intersect SetOp = "INTERSECT"
	Except    SetOp = "EXCEPT"
)

// CTE is one query of a WITH clause.
type CTE struct {
	Span
	Name                          string
	Columns                       []string
	Materialized, NotMaterialized bool
	Body                          Span    // inside the brackets
	Select                        *Select // nil if it Modifies
	Modifies                      bool    // it is an INSERT, UPDATE, DELETE or MERGE
	SearchCycle                   Span    // its SEARCH and CYCLE clauses
}

// Target is an item of a select list.
type Target struct {
	Span
	Expr  Span
	Alias string
	Star  bool // *, t.* or (expression).*
	// Qualifier is the t of t.* or s.t.*. It is "" for * and (expression).*.
	Qualifier string
}

// FromItem is an item of FROM, and how it is joined to those before it.
type FromItem struct {
	Span // from LATERAL to the alias or TABLESAMPLE: no JOIN, and no ON
	Kind FromKind

	// Join joins it to all the items back to the last one that has NoJoin.
	Join       JoinKind
	Natural    bool
	On         Span
	Using      []string
	UsingAlias string

	Lateral bool
	// Source is the name as written, the subquery or join with its brackets, or
	// the function call.
	Source  Span
	Name    Name // of a FromTable or FromCTE
	Only    bool
	CTE     *CTE       // of a FromCTE
	Select  *Select    // of a FromSubquery
	Items   []FromItem // of a FromJoin
	Alias   string
	Columns []string // the aliases of its columns
	Sample  Span     // TABLESAMPLE …
}

// FromKind says what a FromItem reads.
type FromKind uint8

// The kinds of FROM item.
const (
	FromTable    FromKind = iota // a table or a view
	FromCTE                      // a name that a WITH clause gives
	FromSubquery                 // (SELECT …)
	FromFunction                 // f(…), ROWS FROM (…), XMLTABLE (…)
	FromJoin                     // (a JOIN b …), or the b JOIN c ON x of a JOIN b JOIN c ON x ON y
)

// JoinKind is the type of a join.
type JoinKind uint8

// The kinds of join.
const (
	NoJoin JoinKind = iota // the first item, or one after a comma
	InnerJoin
	CrossJoin
	LeftJoin
	RightJoin
	FullJoin
)

// SortKey is an item of ORDER BY.
type SortKey struct {
	Span
	Expr                  Span
	Desc                  bool
	Using                 Span // the operator after USING
	NullsFirst, NullsLast bool // as written
}

// Lock is a locking clause, such as FOR UPDATE OF t SKIP LOCKED.
type Lock struct {
	Span
	Strength           string // UPDATE, NO KEY UPDATE, SHARE or KEY SHARE
	Of                 []string
	NoWait, SkipLocked bool
}

// Name is an identifier with what qualifies it, folded and unquoted.
type Name struct {
	// Qualifier is the schema of a table or function, or the table of a column.
	Qualifier string
	Name      string
}

// Limited reports whether s has a LIMIT, FETCH or OFFSET of its own.
func (s *Select) Limited() bool { return !s.Clauses.Limit.Empty() || !s.Clauses.Offset.Empty() }

// Modifies reports whether one of s's CTEs changes data. PostgreSQL allows that
// at the top level only.
func (s *Select) Modifies() bool {
	for _, cte := range s.With {
		if cte.Modifies {
			return true
		}
	}
	return s.Kind == Bracketed && s.Branches[0].Modifies()
}

// Reference returns the name that qualifies f's columns, or "" if that is not
// an alias or the name of a table or CTE.
func (f FromItem) Reference() string {
	if f.Alias != "" {
		return f.Alias
	}
	return f.Name.Name
}

// Tables lists the tables and views that FROM names in s and, at any level, in
// its CTEs, branches, joins and the subqueries of FROM, in the order written.
// It does not look into expressions: see [Span.Subqueries].
func (s *Select) Tables() []FromItem { return s.appendTables(nil) }

func (s *Select) appendTables(tables []FromItem) []FromItem {
	if s == nil {
		return tables
	}
	for _, cte := range s.With {
		tables = cte.Select.appendTables(tables)
	}
	for _, branch := range s.Branches {
		tables = branch.appendTables(tables)
	}
	return appendFromTables(tables, s.From)
}

func appendFromTables(tables, items []FromItem) []FromItem {
	for _, item := range items {
		if item.Kind == FromTable {
			tables = append(tables, item)
		}
		tables = appendFromTables(item.Select.appendTables(tables), item.Items)
	}
	return tables
}
