package demo

import (
	"net/http"
	"strings"

	"github.com/pgseek/pgseek/cmd/pgseek/styles"
)

// Tour returns the requests to try on a demo at origin.
func Tour(origin string) string {
	return strings.ReplaceAll(`Try these, and follow the links in the answers:

  curl 'ORIGIN/ibm/tickets?limit=3'
  curl 'ORIGIN/ibm/tickets?limit=3&sort=status,-due_at&project=2&total_count=true'
  curl 'ORIGIN/ibm/tickets?limit=3&around=1000'
  curl 'ORIGIN/ibm-offset/tickets?limit=3&offset=1500'
  curl 'ORIGIN/canvas/tickets?sort=id&offset=5&direction=next'
  curl 'ORIGIN/siemens-cursor/tickets?limit=3&status=new&status=open'
  curl 'ORIGIN/siemens-offset/tickets?limit=3&offset=3'
  curl -g 'ORIGIN/siemens-index-brackets/tickets?page[size]=3&page[number]=2'
  curl 'ORIGIN/zalando/tickets?limit=3&q=login' -H 'Prefer: return=total-count'
  curl 'ORIGIN/zalando/projects/4?limit=3'
  curl 'ORIGIN/zalando-offset/tickets?limit=3'
  curl 'ORIGIN/redhat/tickets?limit=3&sort_by=title:desc'
  curl -i 'ORIGIN/link/tickets?limit=3'
  curl -g 'ORIGIN/jsonapi/tickets?page[size]=3'
  curl 'ORIGIN/aip/tickets?page_size=3&skip=30'
  curl 'ORIGIN/snapshot/tickets?limit=3'

Filters: status (new, open, closed), project (1 to 5), q (in the title).
Sorts: id, title, status, score, created_at, due_at.
Styles, at /STYLE/tickets: `+styles.Names()+".\n", "ORIGIN", origin)
}

func serveTour(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	_, _ = w.Write([]byte(Tour("http://" + r.Host)))
}
