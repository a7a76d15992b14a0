-- name: ListBooks :many
SELECT * FROM books WHERE author_id = $1
ORDER BY published_at DESC
LIMIT $2 OFFSET $3;

-- name: ListTitles :many
SELECT id, title FROM books WHERE author_id = ANY (@authors::bigint[])
ORDER BY lower(title), published_at DESC NULLS LAST, id
LIMIT $1;

-- name: ListBooksWithAuthors :many
SELECT sqlc.embed(books), sqlc.embed(authors)
FROM books JOIN authors ON authors.id = books.author_id
ORDER BY authors.name, books.id
LIMIT $1 OFFSET $2;

-- name: ListPairs :many
SELECT b.id, a.id, a.name, length(b.title) + 1
FROM books b JOIN authors a ON a.id = b.author_id
ORDER BY a.id DESC, b.id;
