package otel

import (
	"context"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"
	"go.opentelemetry.io/otel/trace"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m.Run)) }

// spanPerPage returns a Config.OnPage that records each page as a span.
func spanPerPage(tracer trace.Tracer) func(context.Context, pgstore.PageEvent) {
	return func(ctx context.Context, e pgstore.PageEvent) {
		_, span := tracer.Start(ctx, "page "+e.Collection, trace.WithTimestamp(time.Now().Add(-e.Duration)), trace.WithAttributes(
			attribute.String("pgseek.sort", e.Sort),
			attribute.String("pgseek.form", e.Form),
			attribute.Bool("pgseek.seeks", e.Seeks),
			attribute.Int("pgseek.rows", e.Rows),
			attribute.Int("pgseek.statements", e.Statements),
		))
		if e.Err != nil {
			span.SetStatus(codes.Error, e.Err.Error())
		}
		span.End()
	}
}

func TestASpanForEachPage(t *testing.T) {
	pool := pgtest.Pool(t, pgtest.Accounts)
	recorder := tracetest.NewSpanRecorder()
	tracer := sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(recorder)).Tracer("accounts")
	codec, err := cursor.NewCodec([]byte(strings.Repeat("s", 32)))
	require.NoError(t, err)
	accounts, err := pgstore.NewCollection(pgstore.Config[struct{ ID int }]{Name: "accounts", Codec: codec, OnPage: spanPerPage(tracer)})
	require.NoError(t, err)

	ctx, request := tracer.Start(t.Context(), "request")
	base := query.Raw("SELECT * FROM accounts")
	_, err = accounts.Page(ctx, pool, base, pgstore.Request{Limit: 3})
	require.NoError(t, err)
	_, err = accounts.Page(ctx, pool, base, pgstore.Request{Start: "not a token"})
	require.Error(t, err)

	spans := recorder.Ended()
	require.Len(t, spans, 2)
	require.Equal(t, "page accounts", spans[0].Name())
	require.Equal(t, request.SpanContext(), spans[0].Parent())
	require.Subset(t, spans[0].Attributes(), []attribute.KeyValue{
		attribute.String("pgseek.sort", "id"), attribute.Bool("pgseek.seeks", true), attribute.Int("pgseek.rows", 3),
	})
	require.Equal(t, codes.Unset, spans[0].Status().Code)
	require.Equal(t, codes.Error, spans[1].Status().Code)
}
