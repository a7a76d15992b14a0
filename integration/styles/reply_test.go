package styles_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// reply is an HTTP response with its JSON decoded.
type reply struct {
	t      *testing.T
	status int
	header http.Header
	raw    string
	body   any
}

// get sends a GET, with headers given as names and values.
func get(t *testing.T, h http.Handler, target string, headers ...string) reply {
	t.Helper()
	r := httptest.NewRequest(http.MethodGet, target, nil)
	for ; len(headers) > 0; headers = headers[2:] {
		r.Header.Add(headers[0], headers[1])
	}
	return send(t, h, r)
}

// page is get for a request that must succeed.
func page(t *testing.T, h http.Handler, target string, headers ...string) reply {
	t.Helper()
	r := get(t, h, target, headers...)
	require.Equal(t, http.StatusOK, r.status, "%s: %s", target, r.raw)
	return r
}

func send(t *testing.T, h http.Handler, request *http.Request) reply {
	t.Helper()
	w := httptest.NewRecorder()
	h.ServeHTTP(w, request)
	return replyOf(t, w)
}

func replyOf(t *testing.T, w *httptest.ResponseRecorder) reply {
	t.Helper()
	r := reply{t: t, status: w.Code, header: w.Header(), raw: w.Body.String()}
	require.True(t, json.Valid(w.Body.Bytes()), r.raw)
	decoder := json.NewDecoder(w.Body)
	decoder.UseNumber()
	require.NoError(t, decoder.Decode(&r.body))
	return r
}

// lookup follows a path such as "errors.0.code". The empty path is the body.
func (r reply) lookup(path string) (value any, found bool) {
	value = r.body
	for step := range strings.FieldsFuncSeq(path, func(c rune) bool { return c == '.' }) {
		switch node := value.(type) {
		case map[string]any:
			value, found = node[step]
		case []any:
			i, err := strconv.Atoi(step)
			if found = err == nil && i < len(node); found {
				value = node[i]
			}
		default:
			return nil, false
		}
		if !found {
			return nil, false
		}
	}
	return value, true
}

func (r reply) has(path string) bool {
	_, found := r.lookup(path)
	return found
}

// text returns the value at path, or "" if it is absent or null.
func (r reply) text(path string) string {
	if value, _ := r.lookup(path); value != nil {
		return fmt.Sprint(value)
	}
	return ""
}

// json returns the value at path, encoded again.
func (r reply) json(path string) string {
	r.t.Helper()
	value, found := r.lookup(path)
	require.True(r.t, found, "no %s in %s", path, r.raw)
	data, err := json.Marshal(value)
	require.NoError(r.t, err)
	return string(data)
}

// without returns the body as JSON, less one of its members.
func (r reply) without(member string) string {
	r.t.Helper()
	var members map[string]json.RawMessage
	require.NoError(r.t, json.Unmarshal([]byte(r.raw), &members))
	delete(members, member)
	data, err := json.Marshal(members)
	require.NoError(r.t, err)
	return string(data)
}

// ids returns the id of each item in the array at path.
func (r reply) ids(path string) []int64 {
	r.t.Helper()
	value, _ := r.lookup(path)
	items, ok := value.([]any)
	require.True(r.t, ok, "%q is not an array in %s", path, r.raw)
	ids := make([]int64, len(items))
	for i := range items {
		var err error
		ids[i], err = strconv.ParseInt(r.text(fmt.Sprintf("%s.%d.id", path, i)), 10, 64)
		require.NoError(r.t, err)
	}
	return ids
}
