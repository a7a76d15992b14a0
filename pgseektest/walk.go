package pgseektest

import (
	"fmt"
	"slices"
)

// page is a page of any source, with the places that it leads to. A place is
// empty if the page offers none.
type page[T any] struct {
	items                       []T
	next, previous, first, last string
}

// list is a source of pages in one sort, and the rows that they should hold.
type list[T any] struct {
	// read returns the page at a place. The empty place is the first page.
	read func(place string, size int) (page[T], error)
	want []T
	same func(a, b T) bool
	show func(T) string

	forwardOnly bool // the source has no way back
	anySize     bool // it takes no page size
	snapshots   bool // each request without a place opens a snapshot
}

// prove walks l both ways at each size, and returns the first fault.
func (l list[T]) prove(sizes []int) error {
	if len(l.want) < 2 {
		return fmt.Errorf("the list has %d rows, and it takes at least 2 to prove anything", len(l.want))
	}
	start := ""
	for _, size := range sizes {
		first, end, err := l.forward(start, size)
		if err != nil {
			return fmt.Errorf("forward at %s, %w", l.sizeName(size), err)
		}
		if first.last != "" {
			end = first.last
		}
		if l.snapshots && first.first != "" {
			start = first.first
		}
		if !l.forwardOnly {
			if err := l.backward(end, size); err != nil {
				return fmt.Errorf("backward at %s, %w", l.sizeName(size), err)
			}
		}
	}
	return nil
}

func (l list[T]) sizeName(size int) string {
	if l.anySize {
		return "the default page size"
	}
	return fmt.Sprintf("%d a page", size)
}

// forward walks from start. It returns the first page, and the place of the last.
func (l list[T]) forward(start string, size int) (first page[T], end string, err error) {
	for number, done, place := 1, 0, start; ; number++ {
		p, err := l.step(place, size, done, false)
		if err != nil {
			return first, "", fmt.Errorf("page %d, %w", number, err)
		}
		if done += len(p.items); number == 1 {
			first = p
		}
		if p.next == "" {
			return first, place, nil
		}
		place = p.next
	}
}

// backward walks from the last page, which is at place.
func (l list[T]) backward(place string, size int) error {
	for number, done := 1, 0; ; number++ {
		p, err := l.step(place, size, done, true)
		if err != nil {
			return fmt.Errorf("page %d from the end, %w", number, err)
		}
		if place, done = p.previous, done+len(p.items); place == "" {
			return nil
		}
	}
}

// step reads the page at place, in a walk that has passed some rows, and checks
// its rows and whether it leads on.
func (l list[T]) step(place string, size, passed int, backward bool) (page[T], error) {
	index := func(passed int) int {
		if backward {
			return len(l.want) - 1 - passed
		}
		return passed
	}
	p, err := l.read(place, size)
	if err != nil {
		return p, fmt.Errorf("row %d: want %s, but: %w", index(passed)+1, l.show(l.want[index(passed)]), err)
	} else if len(p.items) > size && !l.anySize {
		return p, fmt.Errorf("row %d: the page has %d rows", index(passed)+1, len(p.items))
	}
	items, onward := slices.Clone(p.items), p.next
	if backward {
		slices.Reverse(items)
		onward = p.previous
	}
	for _, item := range items {
		if err := l.compare(item, index(passed), backward); err != nil {
			return p, err
		}
		passed++
	}
	switch {
	case passed < len(l.want) && (onward == "" || len(items) == 0):
		return p, fmt.Errorf("row %d: the walk ends without %s, after %d rows of %d", index(passed)+1, l.show(l.want[index(passed)]), passed, len(l.want))
	case passed == len(l.want) && onward != "":
		return p, fmt.Errorf("row %d: no row lies beyond it, but the page leads on", index(passed-1)+1)
	}
	return p, nil
}

// compare returns an error unless got is the row with the given index.
func (l list[T]) compare(got T, index int, backward bool) error {
	inside := index >= 0 && index < len(l.want)
	if inside && l.same(got, l.want[index]) {
		return nil
	}
	found := slices.IndexFunc(l.want, func(row T) bool { return l.same(got, row) })
	fault := fmt.Sprintf("got %s, which is row %d", l.show(got), found+1)
	if found < 0 {
		fault = fmt.Sprintf("got %s, which is not in the list", l.show(got))
	} else if (found < index) != backward {
		fault += " and has come before"
	}
	if inside {
		fault += "; want " + l.show(l.want[index])
	}
	return fmt.Errorf("row %d: %s", index+1, fault)
}
