package snapshot

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/pgseek/pgseek/internal/server/catalog"
	"github.com/pgseek/pgseek/internal/server/session"
)

func (h *held) Open(ctx context.Context, db session.DB, live catalog.Base, token []byte, read func(View) error) error {
	name, ok := parseHeldName(token)
	if !ok {
		return ErrGone
	}
	_, err := readHeld(ctx, db, live, name, func(tx session.DB) error { return read(View{DB: tx}) })
	return err
}

// bind returns name with what live's names mean on db. It refuses a base that a
// held snapshot cannot freeze.
func bind(ctx context.Context, db session.DB, live catalog.Base, name heldName) (heldName, error) {
	f, err := readHeld(ctx, db, live, name, func(tx session.DB) error {
		_, err := live.Fields(ctx, tx) // it locks what the base reads
		return err
	})
	name.names, name.meanings, name.bound = f.namesHash(), f.meaningsHash(), true
	return name, err
}

// readHeld calls read in the snapshot, and then checks that what it read is the
// snapshot's.
func readHeld(ctx context.Context, db session.DB, live catalog.Base, name heldName, read func(session.DB) error) (f findings, err error) {
	// The planner overrates the queries of the catalog, and would compile them.
	settings := []string{"SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY", "SET TRANSACTION SNAPSHOT '" + name.id + "'", "SET LOCAL jit = off"}
	imported := func(id *session.Identity, fn func(session.DB) error) error {
		return session.Isolated(ctx, db, id, settings, fn)
	}
	err = asQuery(ctx, db, live, imported, func(tx session.DB) (err error) {
		if err = read(tx); err != nil {
			return err
		}
		if f, err = inspect(ctx, tx, live); err != nil {
			return err
		}
		// Citus hides its shards from the catalog, so at the first request one may
		// look like a new table. Later, a change is the likelier cause.
		if err = f.check(name); err == nil || !name.bound {
			err = cmp.Or(refuseRemote(ctx, tx, live, f), err)
		}
		return err
	})
	return f, explainImport(err)
}

// explainImport says why a snapshot could not be imported.
func explainImport(err error) error {
	_, importing := errors.AsType[*session.SettingsError](err)
	switch {
	case errors.Is(err, session.ErrInTransaction):
		return errors.New("a held snapshot cannot be read inside a transaction: pass the pool or a connection")
	case session.ServerError(err, snapshotTooOld) != nil:
		return ErrGone
	case !importing:
	case session.ServerError(err, session.InvalidParameterValue, session.UndefinedObject, session.WrongState) != nil:
		return ErrGone
	case session.ServerError(err, activeTransaction) != nil:
		return fmt.Errorf("a held snapshot must be imported before any query, and the DB's Begin has run one:"+
			" have it use SET LOCAL in place of SELECT set_config, or use copied snapshots: %w", err)
	case session.ServerError(err, session.FeatureNotSupported) != nil:
		return fmt.Errorf("a held snapshot serves only the database of the pool that HeldSnapshots was given: make one for each database: %w", err)
	}
	return err
}
