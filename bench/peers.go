package main

import (
	"context"
	"fmt"
	"reflect"
)

const minPeerSpeedup = 1000

// peerCase is a page that every library is asked for.
type peerCase struct {
	sorting   sorting
	percent   int
	hasTarget bool
}

func measurePeers(ctx context.Context, db *database, opts options) ([]table, error) {
	t := table{
		title: "Deep pages against ory/x and entgql",
		method: "Each library opens its own token, builds its own SQL and makes the next token. The peers' SQL runs through the hand-written pgx scan, not their ORMs. " +
			"entgql is CursorsPredicate, which takes one sort field; with MultiOrder it is MultiCursorsPredicate. pgseek has no column declared NotNull. " +
			"A peer that returns other rows than OFFSET does is not timed.",
		header: []string{"Sort", "After row", "Library", "Time", "Planned", "Buffers, custom / generic", "Time against pgseek's", "Target", "Result"},
	}
	for _, c := range []peerCase{
		{oneDirection, 90, false},
		{mixed, 51, true},
		{mixed, 90, true},
		{nullsLast, 60, true},
		{nullsLast, 90, true}, // among the NULLs
		{nullsFirst, 60, true},
	} {
		if err := comparePeers(ctx, db, opts, &t, c); err != nil {
			return nil, fmt.Errorf("sort %s: %w", c.sorting.request(), err)
		}
	}
	return []table{t}, nil
}

func comparePeers(ctx context.Context, db *database, opts options, t *table, c peerCase) error {
	depth := db.depth(c.percent)
	edge, err := eventAt(ctx, db, c.sorting, depth)
	if err != nil {
		return err
	}
	want, err := plainOffset(c.sorting, depth)(ctx, db.conn)
	if err != nil {
		return err
	}
	pagers, err := pagersFor(c.sorting)
	if err != nil {
		return err
	}

	var (
		names   []string
		readers []reader[event]
		wrong   [][]string
	)
	for i, p := range pagers {
		read, err := pageAfter(ctx, db, p, edge)
		if err != nil {
			return err
		}
		got, err := read(ctx, db.conn)
		switch {
		case err != nil:
			return fmt.Errorf("%s: %w", p.name(), err)
		case reflect.DeepEqual(got, want):
			names, readers = append(names, p.name()), append(readers, read)
		case i == 0:
			return fmt.Errorf("%s returned the wrong rows", p.name())
		default:
			outcome := "wrong rows"
			if len(got) == 0 {
				outcome = "no rows"
			}
			wrong = append(wrong, []string{c.sorting.label(), count(depth), p.name(), blank, blank, blank, blank, blank, outcome})
		}
	}

	times, err := race(ctx, db, opts.duration, readers...)
	if err != nil {
		return err
	}
	for i, read := range readers {
		_, touched, err := countBuffers(ctx, db, read)
		if err != nil {
			return err
		}
		planned, err := planning(ctx, db, read)
		if err != nil {
			return err
		}
		r, target, result := ratio(times[i], times[0]), blank, blank
		if i > 0 && c.hasTarget {
			target, result = "≥ "+factor(minPeerSpeedup), verdict(r >= minPeerSpeedup)
		}
		t.add(c.sorting.label(), count(depth), names[i], duration(times[i]), planned, touched.String(), factor(r), target, result)
	}
	t.rows = append(t.rows, wrong...)
	return nil
}
