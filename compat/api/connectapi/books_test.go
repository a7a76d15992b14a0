package connectapi_test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"testing"

	"connectrpc.com/connect"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/compat/api/connectapi"
	"github.com/pgseek/pgseek/compat/api/connectapi/librarypb"
	"github.com/pgseek/pgseek/compat/api/internal/library"
	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m.Run)) }

type request = librarypb.ListBooksRequest

func TestConnect(t *testing.T) {
	pool, mux := library.Open(t), http.NewServeMux()
	books, err := pgstore.NewCollection(pgstore.Config[connectapi.Book]{
		Name: "books", Codec: library.Codec(t), Sortable: []string{"title", "year"}, DefaultLimit: 3, MaxLimit: 5})
	require.NoError(t, err)
	mux.Handle(librarypb.NewLibraryServiceHandler(connectapi.Service{Books: books, DB: pool}))
	server := httptest.NewUnstartedServer(mux)
	server.EnableHTTP2 = true
	server.StartTLS()
	defer server.Close()
	want := pgtest.Column[string](t, pool, "SELECT 'shelves/2/books/' || id FROM books WHERE shelf_id = 2 ORDER BY year DESC, title, id")
	const parent, order = "shelves/2", "year desc, title"

	for protocol, options := range map[string][]connect.ClientOption{"connect": nil, "grpc": {connect.WithGRPC()}} {
		t.Run(protocol, func(t *testing.T) {
			client := librarypb.NewLibraryServiceClient(server.Client(), server.URL, options...)
			list := func(in *request) (names []string, token string) {
				out, err := client.ListBooks(t.Context(), in)
				require.NoError(t, err)
				for _, book := range out.GetBooks() {
					names = append(names, book.GetName())
				}
				return names, out.GetNextPageToken()
			}

			all, second := list(&request{Parent: parent, OrderBy: order})
			require.Equal(t, want[:3], all, "no size is the default")
			for token := second; token != ""; {
				var names []string
				names, token = list(&request{Parent: parent, OrderBy: order, PageToken: token, PageSize: 2})
				all = append(all, names...)
			}
			require.Equal(t, want, all)

			names, _ := list(&request{Parent: parent, OrderBy: order, PageSize: 1000})
			require.Equal(t, want[:5], names, "too large a size is the maximum")
			names, _ = list(&request{Parent: parent, OrderBy: order, PageToken: second, Skip: 1})
			require.Equal(t, want[4:7], names)
			names, token := list(&request{Parent: parent, Skip: 100})
			require.Empty(t, names)
			require.Empty(t, token)

			for _, in := range []*request{
				{Parent: parent, PageSize: -1}, {Parent: parent, Skip: -1}, {Parent: parent, PageToken: "bad"}, {Parent: parent, OrderBy: "price desc"},
				{Parent: "shelves/3", OrderBy: order, PageToken: second}, {Parent: parent, PageToken: second}, {Parent: "2"},
			} {
				_, err := client.ListBooks(t.Context(), in)
				require.Equal(t, connect.CodeInvalidArgument, connect.CodeOf(err), "%v: %v", in, err)
			}
		})
	}

	pgtest.Exec(t, pool, "DROP TABLE books")
	_, err = librarypb.NewLibraryServiceClient(server.Client(), server.URL).ListBooks(t.Context(), &request{Parent: parent})
	require.EqualError(t, err, "internal: the database could not produce the page")
}
