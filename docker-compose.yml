# PostgreSQL 18 and the demo: `docker compose up`, then http://127.0.0.1:8080/.
# docs/reference/command.md lists the variables.
services:
  postgres:
    image: ${PGSEEK_POSTGRES_IMAGE:-postgres:18}
    environment:
      POSTGRES_PASSWORD: pgseek
    # To keep the data, mount a volume at /var/lib/postgresql. Images before 18
    # have theirs at /var/lib/postgresql/data, and 18 does not read it.
    ports:
      - "127.0.0.1:${PGSEEK_POSTGRES_PORT:-54320}:5432"
    healthcheck:
      # By TCP, which stays off while the image sets the database up.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "postgres"]
      interval: 1s
      retries: 120

  demo:
    build:
      context: .
      args:
        GO_IMAGE: ${PGSEEK_GO_IMAGE:-golang:1.26}
    command: ["demo", "--listen", ":${PGSEEK_PORT:-8080}", "--dsn", "postgres://postgres:pgseek@postgres/postgres?sslmode=disable"]
    environment:
      PGSEEK_SECRET: ${PGSEEK_SECRET:-}
    ports:
      - "127.0.0.1:${PGSEEK_PORT:-8080}:${PGSEEK_PORT:-8080}"
    depends_on:
      postgres:
        condition: service_healthy
