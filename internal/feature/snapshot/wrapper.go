package snapshot

import (
	"context"
	"fmt"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/session"
)

// begin calls its last argument in a transaction with the given identity.
type begin func(*session.Identity, func(session.DB) error) error

// asQuery calls fn in a transaction that sees the rows of live which db's Query does.
//
// Query's role may lack the rights that a snapshot takes, or be out of the reach
// of Begin's. Begin's role then does the work, if the rows are the same for both.
func asQuery(ctx context.Context, db session.DB, live catalog.Base, in begin, fn func(session.DB) error) error {
	text := live.SQL
	for _, t := range live.Order {
		text += " " + t.Expr
	}
	id, err := session.IdentityOf(ctx, db, text, live.Args)
	if err != nil {
		return err
	}
	denied := in(id, fn)
	if id == nil || session.ServerError(denied, session.InsufficientPrivilege) == nil {
		return denied
	}
	// It must not be the base that the role may not read.
	if _, err := live.Fields(ctx, db); err != nil {
		return err
	}
	role := id.Role
	id.Role = ""
	return in(id, func(tx session.DB) error {
		if _, err := live.Fields(ctx, tx); err != nil { // it locks what the base reads
			return err
		}
		refuse := func() error {
			var depends bool
			if err := session.ScanOne(ctx, tx, []any{&depends}, dependsOnRole, text); err != nil || !depends {
				return err
			}
			return fmt.Errorf("the rows depend on the role %q of the DB's Query, so the snapshot needs that role's rights: %w", role, denied)
		}
		if err := refuse(); err != nil {
			return err
		}
		if err := fn(tx); err != nil {
			return err
		}
		return refuse() // a function's tables show only once it has run
	})
}

// dependsOnRole is true if another role may get other rows from the text in $1,
// which the transaction has read.
const dependsOnRole = `WITH touched AS (
		SELECT oid, relkind, relrowsecurity FROM pg_catalog.pg_class
		WHERE oid = ANY (` + lockedRelations + `) AND relnamespace IS DISTINCT FROM to_regnamespace('pgseek'))
	SELECT EXISTS (SELECT FROM touched WHERE relrowsecurity OR relkind = 'f')
		OR current_setting('search_path') LIKE '%$user%' AND EXISTS (SELECT FROM pg_catalog.pg_namespace JOIN pg_catalog.pg_roles ON rolname = nspname)
		OR EXISTS (SELECT FROM (
			SELECT $1::text
			UNION ALL SELECT pg_get_viewdef(oid) FROM touched WHERE relkind = 'v'
			UNION ALL SELECT pg_get_functiondef(p.oid) FROM pg_catalog.pg_proc p WHERE p.prokind = 'f' AND ` + userFunction + `
		) source (text) WHERE text ~* '[[:<:]](current_user|current_role|session_user|user|pg_has_role|has_[a-z_]+_privilege)[[:>:]]|''role''')`
