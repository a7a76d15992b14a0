package sqltext

// FirstWord returns the keyword that sql begins with, in lower case, or "" if it
// begins with something else. It reads no further.
func FirstWord(sql string) string {
	for sql != "" {
		if n := blankLen(sql); n > 0 {
			sql = sql[n:]
		} else if isLetter(sql[0]) {
			return Token{Text: sql[:span(sql, isWordByte)], Kind: Word}.Name()
		} else {
			break
		}
	}
	return ""
}

// Statements splits a script at its semicolons. Text that cannot be read is one
// statement.
func Statements(script string) []string {
	s, err := read(script)
	if err != nil {
		return []string{script}
	}
	var statements []string
	for !s.Empty() {
		end := s.find(";")
		if end > s.lo {
			statements = append(statements, s.until(end).String())
		}
		s = s.from(end + 1)
	}
	return statements
}
