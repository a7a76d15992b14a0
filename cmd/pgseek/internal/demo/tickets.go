package demo

import (
	"cmp"
	"net/http"
	"slices"
	"strconv"
	"time"

	sq "github.com/Masterminds/squirrel"

	"github.com/pgseek/pgseek/cursor"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/rest"
)

type ticket struct {
	ID        int64      `json:"id,omitempty"`
	Project   string     `json:"project"`
	Title     string     `json:"title"`
	Status    string     `json:"status"`
	Score     *float64   `json:"score"`
	CreatedAt time.Time  `json:"created_at"`
	DueAt     *time.Time `json:"due_at"`
}

func newTickets(codec *cursor.Codec, snapshots *pgstore.Snapshots) (*pgstore.Collection[ticket], error) {
	return pgstore.NewCollection(pgstore.Config[ticket]{
		Name:         "tickets",
		Codec:        codec,
		Key:          []string{"id"}, // declared, since the base is a join
		Sortable:     []string{"id", "title", "status", "score", "created_at", "due_at"},
		DefaultSort:  "-created_at",
		Columns:      []query.Column{{Name: "id", NotNull: true}, {Name: "title", Expr: "lower(title)"}},
		DefaultLimit: 10,
		MaxLimit:     200,
		Snapshots:    snapshots,
	})
}

var allTickets = sq.Select("t.id", "p.name AS project", "t.title", "t.status", "t.score", "t.created_at", "t.due_at").
	From("pgseek_demo.tickets t").Join("pgseek_demo.projects p ON p.id = t.project_id")

// filteredTickets makes the base query from a request's filters. Sorting and
// paging are not its concern.
func filteredTickets(r *http.Request) (query.Base, error) {
	base, filters := allTickets, r.URL.Query()

	statuses := slices.DeleteFunc(filters["status"], func(s string) bool { return s == "" })
	for _, status := range statuses {
		if status != "new" && status != "open" && status != "closed" {
			return nil, &rest.Error{Parameter: "status", Message: "status must be new, open or closed"}
		}
	}
	if len(statuses) > 0 {
		base = base.Where(sq.Eq{"t.status": slices.Compact(slices.Sorted(slices.Values(statuses)))})
	}
	if text := cmp.Or(r.PathValue("project"), filters.Get("project")); text != "" {
		project, err := strconv.ParseInt(text, 10, 32)
		if err != nil {
			return nil, &rest.Error{Parameter: "project", Message: "project must be a project's id"}
		}
		base = base.Where(sq.Eq{"t.project_id": project})
	}
	if text := filters.Get("q"); text != "" {
		base = base.Where("strpos(lower(t.title), lower(?)) > 0", text)
	}
	return base, nil
}
