//go:build load

// Package load_test keeps the demo busy with readers and writers. Run it with
// `make test-load`.
package load_test

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/internal/dev/pgtest/command"
)

var duration = flag.Duration("duration", time.Minute, "how long the load lasts")

const (
	clients = 64
	writers = 2

	// memorySamples are taken at even intervals, and judged by quarters.
	memorySamples = 40
)

func TestMain(m *testing.M) {
	os.Exit(pgtest.Main(func() int { return command.Main(m.Run) }))
}

func TestTheDemoUnderLoad(t *testing.T) {
	dsn := pgtest.Database(t)
	demo := command.Listen(t, nil, "demo", "--dsn", dsn)
	pool := pgtest.Connect(t, dsn)
	routes := newRoutes(t, pool, demo.URL)
	// The demo loads its orders in the background, which would skew the figures.
	require.EventuallyWithT(t, func(c *assert.CollectT) {
		assert.True(c, pgtest.Value[bool](c, pool, "SELECT max(version) >= 3 FROM pgseek_demo.migrations"))
	}, 3*command.Patience, 100*time.Millisecond)

	ctx, stop := context.WithTimeout(t.Context(), *duration)
	defer stop()
	var (
		group   sync.WaitGroup
		readers [clients]reader
		writes  [writers]int
	)
	defer group.Wait()
	for i := range readers {
		readers[i] = reader{client: &http.Client{Transport: &http.Transport{}, Timeout: command.Patience}, random: rand.New(rand.NewPCG(1, uint64(i)))}
		group.Go(func() { assert.NoError(t, readers[i].run(ctx, routes)) })
	}
	for i := range writes {
		group.Go(func() {
			var err error
			writes[i], err = write(ctx, pool, i)
			assert.NoError(t, err)
		})
	}
	memory := watchMemory(t, demo.PID())
	group.Wait()
	demo.Stop()

	var (
		times []time.Duration
		walks int
	)
	for _, r := range readers {
		times, walks = append(times, r.times...), walks+r.walks
	}
	require.Positive(t, walks)
	slices.Sort(times)
	quantile := func(q float64) time.Duration {
		return times[int(q*float64(len(times)-1))].Round(100 * time.Microsecond)
	}
	fmt.Printf("%d clients and %d writers for %v on PostgreSQL %s\n", clients, writers, *duration, pgtest.Value[string](t, pool, "SHOW server_version"))
	fmt.Printf("pages    %d (%.0f a second)\n", len(times), float64(len(times))/duration.Seconds())
	fmt.Printf("latency  median %v, 99th percentile %v, worst %v\n", quantile(0.5), quantile(0.99), quantile(1))
	fmt.Printf("walks    %d finished and checked\n", walks)
	fmt.Printf("writes   %d transactions\n", writes[0]+writes[1])
	fmt.Printf("memory   %.1f MB at most, in each quarter of the run\n", memory)

	assert.NotContains(t, writes, 0)
	assert.Empty(t, demo.Stderr())
	// In the first quarter the heap and the caches are still filling.
	assert.LessOrEqual(t, memory[3], 1.2*memory[1], "memory grows")
}

// watchMemory returns a process's peak resident size in each quarter of the run.
func watchMemory(t *testing.T, pid int) (megabytes [4]float64) {
	ticker := time.NewTicker(*duration / memorySamples)
	defer ticker.Stop()
	for i := range memorySamples {
		<-ticker.C
		out, err := exec.Command("ps", "-o", "rss=", "-p", strconv.Itoa(pid)).Output()
		require.NoError(t, err)
		kibibytes, err := strconv.ParseFloat(strings.TrimSpace(string(out)), 64)
		require.NoError(t, err)
		quarter := 4 * i / memorySamples
		megabytes[quarter] = max(megabytes[quarter], kibibytes*1024/1e6)
	}
	return megabytes
}
