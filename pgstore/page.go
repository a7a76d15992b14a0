package pgstore

// Page is one page of a collection.
type Page[T any] struct {
	// Items is in the order asked for, on a backward page too. It is never nil.
	Items []T
	Info
}

// Info says where a page lies. Its tokens go into [Request.Start].
type Info struct {
	// Next and Previous lead to the neighbouring pages. Each is empty if no
	// rows lie that way. A page does not look behind the token that it came by,
	// so the way back is always set, and leads to an empty page if all those
	// rows have since been deleted.
	Next, Previous string

	// First and Last lead to the two ends. On live data First is empty, since
	// the first page needs no token. With snapshots both are empty if the
	// result fits in this page.
	First, Last string

	// End leads to whatever comes after this page's rows, even if nothing does
	// yet: keep the last page's to poll for newer rows. It never names a
	// snapshot. It is empty if the page has no rows and no position to go by.
	// Polling can miss a row that commits late; [Collection.Changes] cannot.
	End string

	// Cursors has a token for each item, if the request asked for them.
	Cursors []string

	// Limit is the page size that was applied.
	Limit int

	// Offset is the request's. PreviousOffset is that of the previous page, if
	// Previous is set and the request had no token. Past the end it leads back
	// to a page that has rows.
	Offset, PreviousOffset int64

	// Truncated says that more rows lie between After and Before than fit.
	Truncated bool

	// Ordinals is set if the request had an Ordinal.
	Ordinals Ordinals

	// Total is set if a total was asked for.
	Total Total
}

// Map returns page with each item replaced by what convert makes of it.
func Map[T, U any](page Page[T], convert func(T) U) Page[U] {
	items := make([]U, len(page.Items))
	for i, item := range page.Items {
		items[i] = convert(item)
	}
	return Page[U]{Items: items, Info: page.Info}
}
