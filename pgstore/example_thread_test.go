package pgstore_test

import (
	"fmt"
	"strings"

	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
)

const commentsTable = `
	CREATE TABLE comments (id bigint PRIMARY KEY, post_id int NOT NULL, parent_id bigint REFERENCES comments, body text NOT NULL);
	INSERT INTO comments VALUES (1, 1, NULL, 'Tabs?'), (2, 1, NULL, 'Thanks'), (3, 1, 1, 'Spaces'), (4, 2, NULL, 'Elsewhere'),
		(10, 1, 1, 'Tabs'), (11, 1, 3, 'How many?'), (12, 1, 2, 'Welcome')`

type Comment struct {
	Body string
	Path []int64
}

// thread selects a post's comments, each with the ids that lead to it.
func thread(post int) query.Base {
	return query.Raw(`
		WITH RECURSIVE thread AS (
			SELECT id, body, ARRAY[id] AS path FROM comments WHERE post_id = $1 AND parent_id IS NULL
			UNION ALL
			SELECT c.id, c.body, t.path || c.id FROM comments c JOIN thread t ON c.parent_id = t.id)
		SELECT id, body, path FROM thread`, post)
}

// A threaded list in tree order: each comment comes right before its replies.
func Example_thread() {
	pool, codec, _ := setUp()
	defer pool.Close()

	comments, err := pgstore.NewCollection(pgstore.Config[Comment]{Name: "comments", Codec: codec, Key: []string{"id"}, DefaultSort: "path"})
	check(err)
	for request := (pgstore.Request{Limit: 2, Scope: "post 1"}); ; {
		page, err := comments.Page(ctx, pool, thread(1), request)
		check(err)
		for _, c := range page.Items {
			fmt.Println(strings.Repeat(">", len(c.Path)), c.Body)
		}
		if request.Start = page.Next; page.Next == "" {
			break
		}
	}
	// Output:
	// > Tabs?
	// >> Spaces
	// >>> How many?
	// >> Tabs
	// > Thanks
	// >> Welcome
}
