package stacks

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gorm.io/driver/postgres"
	"gorm.io/gorm"
	"gorm.io/gorm/callbacks"
	"gorm.io/gorm/logger"

	"github.com/pgseek/pgseek/internal/dev/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/sqldb"
)

type Team struct {
	ID      uint
	Name    string
	Members []User
}

type Note struct {
	gorm.Model
	UserID uint
	Text   string
}

type Address struct{ City, Street string }

type User struct {
	gorm.Model
	Name   string   `gorm:"column:full_name"`
	Home   Address  `gorm:"embedded;embeddedPrefix:home_"`
	Skills []string `gorm:"serializer:json"`
	Age    int
	Secret string `gorm:"-"`
	TeamID uint
	Team   Team
	Notes  []Note
	Found  string `gorm:"-"`
}

var errNameless = errors.New("the user has no name")

// AfterFind shows how often it ran, and what had been preloaded by then.
func (u *User) AfterFind(*gorm.DB) error {
	if u.Found += fmt.Sprintf("with %d notes", len(u.Notes)); u.Name == "" {
		return errNameless
	}
	return nil
}

// pageOf reads a page of what chain.Find would find.
func pageOf[T any](ctx context.Context, c *pgstore.Collection[T], chain *gorm.DB, r pgstore.Request) (pgstore.Page[T], error) {
	var page pgstore.Page[T]
	tx := chain.Session(&gorm.Session{DryRun: true, Context: ctx}).Find(&page.Items)
	if tx.Error != nil {
		return page, tx.Error
	}
	page, err := c.Page(ctx, sqldb.Wrap(tx.Statement.ConnPool), query.Adopt(tx.Statement.SQL.String(), tx.Statement.Vars...), r)
	if err != nil {
		return page, err
	}
	// Find's last two steps, on page.Items. They are in gorm.io/gorm/callbacks.
	tx.DryRun, tx.RowsAffected = false, int64(len(page.Items))
	callbacks.Preload(tx)
	callbacks.AfterQuery(tx)
	return page, tx.Error
}

func TestGORM(t *testing.T) {
	t.Parallel()
	for _, prepare := range []bool{false, true} {
		db, err := gorm.Open(postgres.New(postgres.Config{Conn: open(t, "pgx", pgtest.Database(t))}), &gorm.Config{PrepareStmt: prepare, Logger: logger.Discard})
		require.NoError(t, err)
		require.NoError(t, db.AutoMigrate(&Team{}, &User{}, &Note{}))
		require.NoError(t, db.Create(&[]Team{{Name: "red"}, {Name: "blue"}, {Name: "green"}}).Error)
		for i := range 24 {
			user := User{Name: string(rune('a' + i%5)), Home: Address{City: string(rune('A' + i%7))}, Skills: []string{"go"}, Age: i, TeamID: uint(1 + i%3)}
			user.Notes = []Note{{Text: "a"}, {Text: "b"}}[:i/2%3]
			user.CreatedAt = time.Date(2026, 1, 1+i%4, 0, 0, 0, 0, time.UTC)
			require.NoError(t, db.Create(&user).Error)
		}
		require.NoError(t, db.Exec("UPDATE users SET age = NULL WHERE id = 2").Error)
		require.NoError(t, db.Delete(&User{}, 4).Error)
		require.NoError(t, db.Delete(&Note{}, 1).Error)

		users, err := pgstore.NewCollection(pgstore.Config[User]{
			Name: "users", Codec: codec, Sortable: []string{"full_name", "home_city"},
			Scan: sqldb.RowTo[User](
				db.ScanRows, // of your *gorm.DB
			),
		})
		require.NoError(t, err)

		same := func(chain *gorm.DB, sort, orderBy string) {
			t.Helper()
			var want []User
			require.NoError(t, chain.Session(&gorm.Session{}).Order(orderBy).Limit(-1).Offset(-1).Find(&want).Error)
			require.Equal(t, want, walk(t, sort, func(r pgstore.Request) (pgstore.Page[User], error) { return pageOf(ctx, users, chain, r) }))
		}
		same(db, "-home_city", "home_city DESC, id DESC")
		same(db.Where("team_id IN ?", []int{1, 2}).Order("created_at DESC"), "", "id DESC")
		same(db.Where(&User{TeamID: 2}).Or("age > ?", 20).Order("lower(full_name)").Limit(2).Offset(1), "", "id")
		same(db.Joins("Team").Order(`"Team".name, users.created_at`), "", "users.id")
		same(db.Unscoped().Select("id", "full_name"), "full_name", "full_name, id")

		byID := func(db *gorm.DB) *gorm.DB { return db.Order("id") }
		same(db.Preload("Team").Preload("Notes", byID), "full_name", "full_name, id")
		same(db.Unscoped().Preload("Notes", "text = ?", "a"), "", "id")
		same(db.Joins("Team").Preload("Team.Members", byID), "", "users.id")
		same(db.Model(&User{}).Scopes(func(db *gorm.DB) *gorm.DB { return db.Preload("Team") }), "", "id")
		same(db.Session(&gorm.Session{SkipHooks: true}).Preload("Team"), "", "id")

		page, err := pageOf(ctx, users, db.Preload("Team").Preload("Notes"), pgstore.Request{At: []any{5}, Limit: 1})
		require.NoError(t, err)
		require.Equal(t, []string{"blue", "with 2 notes"}, []string{page.Items[0].Team.Name, page.Items[0].Found})
		page, err = pageOf(ctx, users, db.Preload("Team").Where("false"), pgstore.Request{})
		require.NoError(t, err)
		require.Equal(t, []User{}, page.Items)
		_, err = pageOf(ctx, users, db.Preload("Notes", "no_such_column"), pgstore.Request{})
		require.ErrorContains(t, err, "no_such_column")
		_, err = pageOf(ctx, users, db.Select("id"), pgstore.Request{})
		require.ErrorIs(t, err, errNameless)
		require.False(t, db.DryRun)

		require.NoError(t, db.Transaction(func(tx *gorm.DB) error {
			require.NoError(t, tx.Create(&User{Name: "new", TeamID: 1, Notes: []Note{{Text: "not committed"}}}).Error)
			same(tx.Preload("Notes", byID), "full_name", "full_name, id")
			return nil
		}))
		require.NoError(t, db.First(&User{}, "full_name = 'new'").Error)

		report, err := users.Check(ctx, sqldb.Wrap(db.ConnPool), query.Raw("SELECT * FROM users"))
		require.NoError(t, err)
		require.NotEmpty(t, report.Missing())
	}
}
