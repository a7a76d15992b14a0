package sqltext

import "strings"

// reserved holds the keywords that cannot name a column or a table unless they
// are quoted.
var reserved = wordSet(`all analyse analyze and any array as asc asymmetric authorization binary both case cast check
	collate collation column concurrently constraint create cross current_catalog current_date current_role
	current_schema current_time current_timestamp current_user default deferrable desc distinct do else end except
	false fetch for foreign freeze from full grant group having ilike in initially inner intersect into is isnull join
	lateral leading left like limit localtime localtimestamp natural not notnull null offset on only or order outer
	overlaps placing primary references returning right select session_user similar some symmetric system_user table
	tablesample then to trailing true union unique user using variadic verbose when where window with`)

// callable holds those of them that are a function's name if a bracket follows.
var callable = wordSet(`authorization binary collation concurrently cross current_schema freeze full inner is isnull left
	natural notnull outer right similar tablesample verbose`)

// syntax holds the other keywords that a bracket can follow without their being
// the name of a function.
var syntax = wordSet(`between bit char character coalesce dec decimal exists extract float greatest interval least
	nchar normalize nullif numeric operator overlay position row substring time timestamp treat trim values varchar`)

func wordSet(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

// isIdentifier reports whether t can name a column or a table.
func (t Token) isIdentifier() bool {
	return t.Kind == Quoted || t.Kind == Word && (t.label || !reserved[t.Name()])
}
