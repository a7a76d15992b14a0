// Package stacks tests pgseek with sqlc, named arguments, database/sql, sqlx and
// GORM. docs/guide/4-stacks.md is drawn from these tests.
package stacks
