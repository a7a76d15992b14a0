package pgtest

import "os"

// InTurn thins a cross product. It gives case n one of the choices, and the next
// case the next, so that every case and every choice is still tried. If
// PGSEEK_TEST_ALL is set, it gives each case all of them.
func InTurn[T any](n int, choices ...T) []T {
	if os.Getenv("PGSEEK_TEST_ALL") != "" {
		return choices
	}
	return []T{choices[n%len(choices)]}
}
