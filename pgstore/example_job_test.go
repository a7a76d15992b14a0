package pgstore_test

import (
	"errors"
	"fmt"
	"sync"

	"github.com/pgseek/pgseek/pgstore"
)

func ExampleCollection_Batches() {
	pool, _, accounts := setUp()
	defer pool.Close()
	var checkpoint string // a job would load it when it starts
	save := func(s string) { checkpoint = s }

	run := func() {
		job := pgstore.Job{Sort: "created_at", BatchSize: 3, Bounded: true}
		for batch, err := range accounts.Batches(ctx, pool, allAccounts, job, checkpoint) {
			check(err)
			fmt.Println(batch.Items, batch.Rows, "of about", batch.Total)
			save(batch.Checkpoint)
		}
	}
	run()
	run() // nothing is left to do
	// Output:
	// [{1 Okafor} {2 de Vries} {3 Ng}] 3 of about 5
	// [{4 Smith} {5 Abara}] 5 of about 5
}

func ExampleCollection_Split() {
	pool, _, accounts := setUp()
	defer pool.Close()
	backfill := func([]Account) error { return nil }

	job := pgstore.Job{BatchSize: 500}
	checkpoints, err := accounts.Split(ctx, pool, allAccounts, job, 4)
	check(err)

	var workers sync.WaitGroup
	failures := make([]error, len(checkpoints))
	for i := range checkpoints {
		workers.Go(func() {
			for batch, err := range accounts.Batches(ctx, pool, allAccounts, job, checkpoints[i]) {
				if err == nil {
					err = backfill(batch.Items)
				}
				if failures[i] = err; err != nil {
					return
				}
				checkpoints[i] = batch.Checkpoint // store it, to resume after a crash
			}
		})
	}
	workers.Wait()
	check(errors.Join(failures...))

	for _, checkpoint := range checkpoints {
		progress, err := accounts.Progress(job, checkpoint)
		check(err)
		fmt.Println(progress.Rows, progress.Finished)
	}
	// Output:
	// 2 true
	// 1 true
	// 1 true
	// 1 true
}
