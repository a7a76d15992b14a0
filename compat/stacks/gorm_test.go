package stacks

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gorm.io/driver/postgres"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/pgseek/pgseek/internal/pgtest"
	"github.com/pgseek/pgseek/pgstore"
	"github.com/pgseek/pgseek/query"
	"github.com/pgseek/pgseek/sqldb"
)

type Team struct {
	ID   uint
	Name string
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
}

// pageOf reads a page of what chain.Find would find.
func pageOf[T any](ctx context.Context, c *pgstore.Collection[T], chain *gorm.DB, r pgstore.Request) (pgstore.Page[T], error) {
	dry := chain.Session(&gorm.Session{DryRun: true, Context: ctx}).Find(&[]T{})
	if dry.Error != nil {
		return pgstore.Page[T]{}, dry.Error
	}
	return c.Page(ctx, sqldb.Wrap(dry.Statement.ConnPool), query.Adopt(dry.Statement.SQL.String(), dry.Statement.Vars...), r)
}

func TestGORM(t *testing.T) {
	t.Parallel()
	for _, prepare := range []bool{false, true} {
		db, err := gorm.Open(postgres.New(postgres.Config{Conn: open(t, "pgx", pgtest.Database(t))}), &gorm.Config{PrepareStmt: prepare, Logger: logger.Discard})
		require.NoError(t, err)
		require.NoError(t, db.AutoMigrate(&Team{}, &User{}))
		require.NoError(t, db.Create(&[]Team{{Name: "red"}, {Name: "blue"}, {Name: "green"}}).Error)
		for i := range 24 {
			user := User{Name: string(rune('a' + i%5)), Home: Address{City: string(rune('A' + i%7))}, Skills: []string{"go"}, Age: i, TeamID: uint(1 + i%3)}
			user.CreatedAt = time.Date(2026, 1, 1+i%4, 0, 0, 0, 0, time.UTC)
			require.NoError(t, db.Create(&user).Error)
		}
		require.NoError(t, db.Exec("UPDATE users SET age = NULL WHERE id = 2").Error)
		require.NoError(t, db.Delete(&User{}, 4).Error)

		users, err := pgstore.NewCollection(pgstore.Config[User]{
			Name: "users", Codec: codec, Key: []string{"id"}, Sortable: []string{"full_name", "home_city"},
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

		require.NoError(t, db.Transaction(func(tx *gorm.DB) error {
			require.NoError(t, tx.Create(&User{Name: "new", TeamID: 1}).Error)
			same(tx, "full_name", "full_name, id")
			return nil
		}))
		require.NoError(t, db.First(&User{}, "full_name = 'new'").Error)

		report, err := users.Check(ctx, sqldb.Wrap(db.ConnPool), query.Raw("SELECT * FROM users"))
		require.NoError(t, err)
		require.NotEmpty(t, report.Missing())
	}
}
