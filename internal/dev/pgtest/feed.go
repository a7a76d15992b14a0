package pgtest

import "strings"

// FeedDDL is what docs/guide/7-changing-data.md has a user run on the table accounts.
const FeedDDL = `ALTER TABLE accounts ADD COLUMN xid xid8 NOT NULL DEFAULT pg_current_xact_id();

CREATE FUNCTION set_xid() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    NEW.xid := pg_current_xact_id();
    RETURN NEW;
END $$;

CREATE TRIGGER set_xid BEFORE INSERT OR UPDATE ON accounts
    FOR EACH ROW EXECUTE FUNCTION set_xid();
ALTER TABLE accounts ENABLE ALWAYS TRIGGER set_xid;

CREATE INDEX ON accounts (xid, id);
`

// Feed returns [FeedDDL] for another table.
func Feed(table string) string { return strings.ReplaceAll(FeedDDL, "accounts", table) }
