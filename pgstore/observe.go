package pgstore

import (
	"context"
	"log/slog"
	"strings"
	"sync/atomic"
	"time"

	"github.com/pgseek/pgseek/internal/server/fetch"
	"github.com/pgseek/pgseek/internal/server/lru"
	"github.com/pgseek/pgseek/internal/server/session"
	"github.com/pgseek/pgseek/internal/sql/access"
)

// PageEvent tells [Config.OnPage] how a page went. It holds no token, argument
// or value of a row.
type PageEvent struct {
	Collection string

	// Sort is the order with its key, such as "-created_at,-id". It is empty if
	// the page failed before that was known.
	Sort string

	// Form names the kind of statement that read the page, for people and
	// dashboards. It has the names of [Config.Forms], joined by + where they combine,
	// after "parents" for the statement of [Collection.PageEach].
	Form string

	// Seeks says that the catalog has an index which leads straight to the pages of
	// this base and sort, and that the page had no offset of 1,000 or more.
	// [Collection.Check] asks the first more thoroughly, of plans.
	Seeks bool

	// Reason says why the page may have read far more rows than it returned: what keeps
	// it from seeking, and that it counted every row. It is empty if there is no reason.
	Reason string

	// Offset is the number of rows that were to be skipped, and Total the kind of total
	// that was asked for. Of several parents' requests, they are the dearest.
	Offset int64
	Total  TotalKind

	Rows       int
	Statements int // 1 once the collection knows the base
	Duration   time.Duration

	// Err is nil, or has a message that is safe to record. errors.Is and As find
	// the page's own error in it, whose message can quote a value.
	Err error
}

// observer is a collection's logger and hook. It is nil without them.
type observer struct {
	collection string
	logger     *slog.Logger
	hook       func(context.Context, PageEvent)

	warned *lru.Cache[string, struct{}]
}

func newObserver(collection string, logger *slog.Logger, hook func(context.Context, PageEvent)) *observer {
	if logger == nil && hook == nil {
		return nil
	}
	const maxWarnings = 1024
	return &observer{collection: collection, logger: logger, hook: hook, warned: lru.New[string, struct{}](maxWarnings)}
}

// observation follows one page. It is nil if nobody is watching.
type observation struct {
	*observer
	event      PageEvent
	src        fetch.Reader
	start      time.Time
	statements atomic.Int64
}

// begin returns the context to read a page under.
func (o *observer) begin(ctx context.Context) (context.Context, *observation) {
	if o == nil {
		return ctx, nil
	}
	seen := &observation{observer: o, start: time.Now()}
	return session.Counting(ctx, &seen.statements), seen
}

// asks notes what a request adds to the cost of its page.
func (o *observation) asks(r Request) {
	if o == nil {
		return
	}
	o.event.Offset = max(o.event.Offset, r.Offset)
	if own := o.event.Total; own == TotalNone || r.Total != TotalNone && r.Total < own { // the dearer kinds come first
		o.event.Total = r.Total
	}
}

// reads notes which base the page is read from.
func (o *observation) reads(src fetch.Reader) {
	if o != nil {
		o.src, o.event.Sort = src, sortOf(src.Shape.Order)
	}
}

// got notes rows that the caller will get.
func (o *observation) got(result *fetch.Result) {
	if o != nil {
		o.event.Form, o.event.Rows = result.Form, o.event.Rows+result.Len()
		o.event.Offset = max(o.event.Offset, result.Span.Offset) // which an Ordinal may have come to
	}
}

// end reports the page.
func (o *observation) end(ctx context.Context, err error) {
	if o == nil {
		return
	}
	if o.src.Prepared != nil {
		o.explain(ctx, err == nil && o.logger != nil)
	}
	if o.hook == nil {
		return
	}
	if err != nil {
		o.event.Rows, o.event.Err = 0, redact(err)
	}
	o.event.Collection, o.event.Statements, o.event.Duration = o.collection, int(o.statements.Load()), time.Since(o.start)
	o.hook(ctx, o.event)
}

// deepOffset is the offset from which a page is not said to seek.
const deepOffset = 1000

// explain sets why the page may have been slow, and can warn of it.
func (o *observation) explain(ctx context.Context, warn bool) {
	lack := o.src.Planner.Lack(o.src.Base)
	deep := o.event.Offset >= deepOffset
	o.event.Seeks, o.event.Reason = lack.Reason == "" && !deep, lack.Reason
	also := func(reason string) { o.event.Reason = strings.TrimPrefix(o.event.Reason+"; "+reason, "; ") }
	if deep {
		also("the page reads every row that its offset skips")
	}
	if o.event.Total == TotalExact {
		also("an exact total counts every row")
	}
	if !warn {
		return
	}
	switch {
	case lack.Reason == "" || lack.Unsure:
	case lack.Create != "":
		o.warn(ctx, "a sort cannot seek, for want of an index", lack)
	case lack.Index:
		o.warn(ctx, "a sort cannot seek; Collection.Check says whether an index would help", lack)
	default:
		o.warn(ctx, "a sort cannot seek", lack)
	}
	if deep {
		o.warn(ctx, "a page skips many rows by its offset", access.Lack{})
	}
}

// warn logs a message about the page's sort, unless it has before.
func (o *observation) warn(ctx context.Context, message string, lack access.Lack) {
	key := o.event.Sort + "\x00" + lack.Create + "\x00" + lack.Reason
	if _, warned := o.warned.Get(key); warned {
		return
	}
	o.warned.Put(key, struct{}{})
	logger := o.logger.With("collection", o.collection, "sort", o.event.Sort)
	if lack.Create != "" {
		logger = logger.With("index", lack.Create)
	}
	logger.WarnContext(ctx, "pgseek: "+message, "reason", o.event.Reason, "offset", o.event.Offset, "total", o.event.Total.String())
}
