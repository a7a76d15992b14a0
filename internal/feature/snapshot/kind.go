package snapshot

// Copies reports whether s keeps rows, and so does not run the base again.
func Copies(s Store) bool {
	_, ok := s.(*copied)
	return ok
}
