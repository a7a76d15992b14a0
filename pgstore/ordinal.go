package pgstore

// Ordinal places a page by an integer. If the order is one integer key, the
// integer is a value of that key and the page is a seek. In any other order it
// is a row number from 0.
type Ordinal struct {
	Value    int64 // the page begins here
	Backward bool  // the page ends at Value instead
	Top      bool  // the first page, whatever Value is
}

// Ordinals places a page and its neighbours in the terms of [Ordinal].
type Ordinals struct {
	First    int64 // of the page's first row, or as requested if it has none
	Next     int64 // of the row after the page, if [Info.Next] is set
	Previous int64 // of the row before the page, if [Info.Previous] is set
}
