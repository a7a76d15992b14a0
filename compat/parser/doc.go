// Package parser tests pgseek's reading of SQL against PostgreSQL's own parser,
// which needs cgo.
//
// A query is written out again from nothing but what pgseek read, with every part
// in brackets and every name in quotes. PostgreSQL must read that as the same query.
package parser
