//go:build load

package load_test

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
)

const (
	// firstWrittenID parts the writers' tickets from the demo's 2,000.
	firstWrittenID = 1_000_000

	// kept is the number of its own tickets that a writer has at a time.
	kept = 200
)

// write changes the table until ctx ends, and returns its number of transactions.
// Each inserts a ticket that ties with a sample one in every sort, deletes an
// older one, changes the score of a third, and moves a sample ticket on disk.
func write(ctx context.Context, pool *pgxpool.Pool, writer int) (transactions int, err error) {
	id := func(n int) int { return firstWrittenID + (n+kept)*writers + writer }
	ticker := time.NewTicker(10 * time.Millisecond)
	defer ticker.Stop()
	for n := 0; ctx.Err() == nil; n++ {
		sample := 1 + (n*37*writers+writer)%2000
		_, err := pool.Exec(context.WithoutCancel(ctx), fmt.Sprintf(`
			INSERT INTO pgseek_demo.tickets SELECT %d, project_id, title, status, score, created_at, due_at FROM pgseek_demo.tickets WHERE id = %d;
			DELETE FROM pgseek_demo.tickets WHERE id = %d;
			UPDATE pgseek_demo.tickets SET score = random() * 33 WHERE id = %d;
			UPDATE pgseek_demo.tickets SET title = title WHERE id = %[2]d`, id(n), sample, id(n-kept), id(n-kept/2)))
		if err != nil {
			return transactions, err
		}
		transactions++
		<-ticker.C
	}
	return transactions, nil
}
