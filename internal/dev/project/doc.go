// Package project holds the tests of the repository itself: its layering and its
// documentation.
package project
