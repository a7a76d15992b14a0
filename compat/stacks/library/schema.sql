CREATE TABLE authors (
    id   bigint PRIMARY KEY,
    name text NOT NULL
);

CREATE TABLE books (
    id           bigint PRIMARY KEY,
    author_id    bigint NOT NULL REFERENCES authors,
    title        text NOT NULL,
    published_at timestamptz,
    shelf        point NOT NULL
);

CREATE INDEX ON books (author_id, published_at, id);
