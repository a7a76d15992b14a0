package bind

import (
	"slices"
	"strings"

	"github.com/pgseek/pgseek/internal/sql/sqltext"
)

// Schema is what the catalog says of the names in a base, and in the views that it
// reads. The zero Schema knows nothing.
type Schema struct {
	Version int // as in server_version_num
	Citus   bool

	Relations map[sqltext.Name]*Relation

	// Functions is by name, whatever the schema. It is nil if they are not known.
	Functions map[string]Function

	// Distances has the operators that an extension's index can order by.
	Distances []string
}

// Relation is a table or a view.
type Relation struct {
	Name sqltext.Name `json:"-"` // as the query that reads it has it
	Full string       // with its schema, as SQL
	OID  uint32
	Kind string // as in pg_class.relkind

	Attributes []Attribute
	Indexes    []Index // the primary key's first, and then the narrowest
	Rows       float64 // by its statistics, with its partitions'

	Definition string // of a view, or a materialized one
	Filled     bool   // a materialized view has been given its rows
	Barrier    bool   // it is a security barrier

	Children  bool // it has partitions, or tables that inherit from it
	Inherited bool // and its unique indexes do not span those
	RowType   bool // its name, read as a type's, means its own row

	Partitioning string // as pg_get_partkeydef gives it

	Secured  bool   // it has row-level security
	Policies string // their conditions
}

// Attribute is a column of a Relation.
type Attribute struct {
	Number  uint16
	Name    string
	Type    Type
	NotNull bool

	// Distinct is as pg_stats.n_distinct: a number of values, or if negative their share of
	// the rows. It is 0 if it is not known.
	Distinct float64
}

// Index is one that is valid.
type Index struct {
	Name      string
	Method    string
	Keys      []IndexKey
	Predicate string

	// Unique says that it spans every row, and tells them apart as ORDER BY does.
	// OneNull says that it does so for rows with NULLs too.
	Unique, OneNull bool
	Primary         bool
	Included        bool // it has columns besides its keys
	Identity        bool // it is the replica identity
}

// IndexKey is a column of an Index.
type IndexKey struct {
	Number           uint16 // of the Attribute, or 0 for an expression
	Expr             string // as PostgreSQL prints it
	Collation        string
	Desc, NullsFirst bool
	OwnClass         bool // its operator class is not the default
}

// IsTable reports whether r is a table of this server's, which enforces its
// constraints.
func (r *Relation) IsTable() bool { return r.Kind == "r" || r.Kind == "p" }

// PrimaryKey returns the index of r's primary key, or nil.
func (r *Relation) PrimaryKey() *Index {
	if len(r.Indexes) > 0 && r.Indexes[0].Primary {
		return &r.Indexes[0]
	}
	return nil
}

// Function is what holds for some function of a name.
type Function struct {
	Volatile, Sets, Aggregate bool
	Plain                     bool // it is no aggregate
	Inlined                   bool // it is the user's and in SQL, so a plan may have its body
}

// These are PostgreSQL's own functions that bases often call. None is volatile or
// returns a set. Without a catalog, any other may be.
var (
	scalars = strings.Fields(`abs age array_length array_position array_to_string btrim cardinality ceil char_length concat
		concat_ws current_setting date date_bin date_part date_trunc floor format initcap json_build_array json_build_object
		jsonb_array_length jsonb_build_array jsonb_build_object left length lower lpad ltrim make_interval md5 mod now
		plainto_tsquery point power regexp_replace replace right round row_to_json rtrim split_part sqrt starts_with
		string_to_array strpos substr timezone to_char to_json to_jsonb to_timestamp to_tsquery to_tsvector trunc ts_rank
		upper websearch_to_tsquery`)
	aggregates = strings.Fields(`array_agg avg bool_and bool_or count every json_agg json_object_agg jsonb_agg
		jsonb_object_agg max min string_agg sum`)
)

func (s *Schema) function(name sqltext.Name) Function {
	builtIn := name.Qualifier == "" || name.Qualifier == "pg_catalog"
	switch {
	case name.Name == "json_arrayagg" || name.Name == "json_objectagg": // which are syntax
		return Function{Aggregate: true}
	case s.Functions != nil:
		return s.Functions[name.Name]
	case builtIn && slices.Contains(scalars, name.Name):
		return Function{Plain: true}
	case builtIn && slices.Contains(aggregates, name.Name):
		return Function{Aggregate: true}
	}
	return Function{Volatile: true, Sets: true, Aggregate: true, Plain: true, Inlined: true}
}
