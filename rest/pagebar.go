package rest

import (
	"strconv"

	"github.com/pgseek/pgseek/pgstore"
)

// PageLink is one entry of a page bar.
type PageLink struct {
	// Label is the text to show: "8", "last", "last-2", or "…" for a gap.
	Label string

	// Number is the page's, as in [NumberedPage], for labels of your own. It is 0
	// for a gap.
	Number int64

	// URL is empty for a gap and for the current page.
	URL string

	Current bool
}

const (
	// reach is how many pages the bar shows on each side of the current one.
	reach = 2

	// lastPage is the last page's number when pages are counted from the end.
	lastPage = -1
)

// surroundings are the rows on each side of a page. Either may stop short once it
// is more than the bar reaches.
type surroundings struct {
	before, after, limit int64
}

func (s surroundings) pages(rows int64) int64 { return (rows + s.limit - 1) / s.limit }
func (s surroundings) farFromStart() bool     { return s.pages(s.before) > reach }
func (s surroundings) farFromEnd() bool       { return s.pages(s.after) > reach }

// pageBar numbers a page, and makes the links around it.
type pageBar struct {
	surroundings
	response     *Response
	number, last int64
}

// place numbers the page and the last one. The number in the link is only a
// label, which rows that come and go make stale, so whatever was seen overrules it.
func (b *pageBar) place(claimed int64) {
	before, after := b.pages(b.before), b.pages(b.after)
	total, counted := b.pages(b.response.Total.Rows), b.response.Total.Kind == pgstore.TotalExact
	switch {
	case !b.farFromStart():
		b.number = before + 1
	case counted && !b.farFromEnd():
		b.number = max(total-after, before+1)
	case counted && claimed < 0:
		b.number = max(min(total+1+claimed, total-after), before+1)
	case counted:
		b.number = max(min(claimed, total-after), before+1)
	case claimed > 0:
		b.number = max(claimed, before+1)
	case !b.farFromEnd():
		b.number = lastPage - after
	default:
		b.number = min(claimed, lastPage-after)
	}

	switch {
	case b.number > 0 && !b.farFromEnd():
		b.last = b.number + after
	case counted:
		b.last = max(total, b.number+after)
	default:
		b.last = lastPage
	}
}

// links returns the whole bar.
func (b *pageBar) links() []PageLink {
	var links []PageLink
	add := func(number int64, url string) {
		links = append(links, PageLink{Label: pageLabel(number), Number: number, URL: url, Current: url == ""})
	}
	gap := PageLink{Label: "…"}
	from, to := -min(b.pages(b.before), reach), min(b.pages(b.after), reach)

	if b.farFromStart() {
		if add(1, b.url(1, b.response.First, 1)); b.number+from != 2 {
			links = append(links, gap)
		}
	}
	for step := from; step <= to; step++ {
		add(b.number+step, b.neighbour(step))
	}
	if b.farFromEnd() {
		if b.number+to+1 != b.last {
			links = append(links, gap)
		}
		// On live data the end needs no token. In a snapshot it names that.
		var end string
		if b.response.First != "" {
			end = b.response.Last
		}
		add(b.last, b.url(lastPage, end, 1))
	}
	return links
}

// neighbour returns the URL of the page that lies step pages on, if it has rows.
func (b *pageBar) neighbour(step int64) string {
	switch {
	case step > 0 && step <= b.pages(b.after):
		return b.url(b.number+step, b.response.Next, step)
	case step < 0 && -step <= b.pages(b.before):
		return b.url(b.number+step, b.response.Previous, -step)
	}
	return ""
}

func (b *pageBar) url(number int64, token string, step int64) string {
	page, stepText := pageLabel(number), ""
	if number == 1 && token == "" {
		page = ""
	}
	if step > 1 {
		stepText = strconv.FormatInt(step, 10)
	}
	return b.response.Path("limit", b.response.limitIfSent("limit"), "page", page, "cursor", token, "step", stepText)
}

func pageLabel(number int64) string {
	switch {
	case number == lastPage:
		return "last"
	case number < 0:
		return "last" + strconv.FormatInt(number-lastPage, 10)
	}
	return strconv.FormatInt(number, 10)
}
