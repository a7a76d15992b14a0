package compat_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/gin-gonic/gin"
	"github.com/go-chi/chi/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/labstack/echo/v4"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

// service is mounted on each router at /api/items, through rest.Handler, and at
// /api/orgs/ORG/items, through the two halves.
type service struct {
	pool  *pgxpool.Pool
	items *pgstore.Collection[item]
}

func ofOrg(org string) (query.Base, error) {
	if org == "private" {
		return nil, &rest.Error{Status: http.StatusForbidden}
	}
	return query.Raw("SELECT id FROM items WHERE org = $1", org), nil
}

func (s service) handler() http.Handler {
	return rest.Handler(rest.Zalando{}, s.items, s.pool, func(r *http.Request) (query.Base, error) { return ofOrg(r.URL.Query().Get("org")) })
}

func (s service) halves(w http.ResponseWriter, r *http.Request, org string, options ...rest.Option) {
	var (
		base query.Base
		page pgstore.Page[item]
	)
	req, err := rest.Parse(rest.Zalando{}, s.items, r, options...)
	if err == nil {
		base, err = ofOrg(org)
	}
	if err == nil {
		page, err = s.items.Page(r.Context(), s.pool, base, req.Paging)
	}
	if err != nil {
		rest.WriteError(w, req, err)
		return
	}
	rest.Write(w, req, page)
}

// boundTo binds tokens to a path parameter that the router keeps to itself.
func boundTo(org string) rest.Option {
	return rest.Scope(func(*http.Request) string { return org })
}

func onChi(s service) http.Handler {
	api := chi.NewRouter()
	api.Method(http.MethodGet, "/items", s.handler())
	api.Route("/orgs/{org:[a-z]{3,9}}", func(org chi.Router) {
		org.Get("/items", func(w http.ResponseWriter, r *http.Request) { s.halves(w, r, chi.URLParam(r, "org")) })
	})
	router := chi.NewRouter()
	router.Mount("/api", api)
	return router
}

func onGin(s service) http.Handler {
	gin.SetMode(gin.TestMode)
	router := gin.New()
	api := router.Group("/api")
	api.GET("/items", gin.WrapH(s.handler()))
	api.GET("/orgs/:org/items", func(c *gin.Context) { s.halves(c.Writer, c.Request, c.Param("org"), boundTo(c.Param("org"))) })
	return router
}

func onEcho(s service) http.Handler {
	router := echo.New()
	api := router.Group("/api")
	api.GET("/items", echo.WrapHandler(s.handler()))
	api.GET("/orgs/:org/items", func(c echo.Context) error {
		s.halves(c.Response(), c.Request(), c.Param("org"), boundTo(c.Param("org")))
		return nil
	})
	return router
}

type answer struct {
	Items      []item
	Next, Code string
}

func get(t *testing.T, h http.Handler, target string, status int) (body answer) {
	t.Helper()
	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest(http.MethodGet, target, nil))
	require.Equal(t, status, w.Code, w.Body)
	require.Equal(t, status != http.StatusOK, w.Header().Get("Content-Type") == "application/problem+json")
	require.NoError(t, json.Unmarshal(w.Body.Bytes(), &body))
	return body
}

func TestRouters(t *testing.T) {
	s := service{pgtest.Pool(t, createItems), newItems(t, nil)}
	for name, router := range map[string]http.Handler{"chi": onChi(s), "gin": onGin(s), "echo": onEcho(s)} {
		for way, odd := range map[string]string{"handler": "http://example.com/api/items?org=odd", "halves": "http://example.com/api/orgs/odd/items"} {
			t.Run(name+"/"+way, func(t *testing.T) {
				var items []item
				for target := odd; target != "" && len(items) < 100; {
					require.True(t, strings.HasPrefix(target, odd), target)
					page := get(t, router, target, http.StatusOK)
					items, target = append(items, page.Items...), page.Next
				}
				require.Equal(t, []item{{1}, {3}, {5}, {7}, {9}}, items)

				next := get(t, router, odd, http.StatusOK).Next
				require.Equal(t, "token_for_other_query", get(t, router, strings.Replace(next, "odd", "even", 1), http.StatusBadRequest).Code)
				require.Equal(t, "forbidden", get(t, router, strings.Replace(odd, "odd", "private", 1), http.StatusForbidden).Code)
			})
		}
	}
}
