package pgtest

import (
	"context"
	"crypto/hmac"
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"os"

	"github.com/jackc/pgx/v5"

	"github.com/pgseek/pgseek/internal/dev/postgres"
)

// StartServer gives [Main] its server. Package integration/containers replaces
// it, so that only the integration tests depend on a container library.
var StartServer = startServer

// ServerFlags spare a test's server the work that no test is about. They change
// no plan, as autovacuum=off would on PostgreSQL 18. Benchmarks clear them.
var ServerFlags = []string{"-c", "jit=off", "-c", "wal_level=minimal", "-c", "max_wal_senders=0"}

func startServer(ctx context.Context) (dsn string, stop func(), err error) {
	if dsn := os.Getenv("PGSEEK_TEST_DSN"); dsn != "" {
		return dsn, func() {}, nil
	}
	cluster, err := postgres.Start(ctx, os.Stderr, ServerFlags...)
	if err != nil {
		return "", nil, err
	}
	if err := QuickenLogin(cluster.URL); err != nil {
		cluster.Stop()
		return "", nil, err
	}
	return cluster.URL, cluster.Stop, nil
}

// QuickenLogin stores the password of a throwaway server with one round of
// hashing. The usual 4,096 are a fifth of the cost of each connection.
func QuickenLogin(dsn string) error {
	config, err := pgx.ParseConfig(dsn)
	if err != nil {
		return err
	}
	salt := []byte(rand.Text())
	salted, err := pbkdf2.Key(sha256.New, config.Password, salt, 1, sha256.Size)
	if err != nil {
		return err
	}
	key := func(name string) []byte {
		mac := hmac.New(sha256.New, salted)
		mac.Write([]byte(name))
		return mac.Sum(nil)
	}
	stored, text := sha256.Sum256(key("Client Key")), base64.StdEncoding.EncodeToString
	return run(dsn, fmt.Sprintf("ALTER ROLE CURRENT_USER PASSWORD 'SCRAM-SHA-256$1:%s$%s:%s'", text(salt), text(stored[:]), text(key("Server Key"))))
}
