package snapshot

import (
	"database/sql"
	"database/sql/driver"
	"encoding/json"
	"math/big"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgtype"
	"github.com/stretchr/testify/assert"
)

type (
	intValuer     struct{ id int64 }
	pointerValuer struct{ id int64 }
	uuidValuer    struct{ id byte }
	bytesValuer   struct{ id byte }
	driverValuer  struct{ v driver.Value }
	customCodec   struct{ id *int }
	redacted      struct{ id int }
	marshaled     struct{ id int }
	embedsNil     struct{ *intValuer }
	cached        struct{ id, uses int64 }
	loop          struct {
		ID   int
		next *loop
	}
	untold struct {
		Kind string
		ID   int `json:"-"`
	}
)

func (v intValuer) Int64Value() (pgtype.Int8, error)      { return bigint(v.id), nil }
func (v *pointerValuer) Int64Value() (pgtype.Int8, error) { return bigint(v.id), nil }
func (v cached) Int64Value() (pgtype.Int8, error)         { return bigint(v.id), nil }
func (v bytesValuer) BytesValue() ([]byte, error)         { return []byte{v.id}, nil }
func (v driverValuer) Value() (driver.Value, error)       { return v.v, nil }
func (redacted) String() string                           { return "(secret)" }
func (v marshaled) MarshalJSON() ([]byte, error)          { return json.Marshal(v.id) }

func (v uuidValuer) UUIDValue() (pgtype.UUID, error) {
	return pgtype.UUID{Bytes: [16]byte{v.id}, Valid: true}, nil
}

func bigint(n int64) pgtype.Int8 { return pgtype.Int8{Int64: n, Valid: true} }

func looped(id int) *loop {
	l := &loop{ID: id}
	l.next = l
	return l
}

func TestArgumentsMatchOnlyTheirEquals(t *testing.T) {
	t.Parallel()
	noon := time.Date(2024, 2, 3, 12, 0, 0, 0, time.UTC)
	hstore := func() pgtype.Hstore {
		return pgtype.Hstore{"a": new("1"), "b": new("2"), "c": nil, "d": new("4"), "e": new("5")}
	}
	// The values in a row are equal, and differ from those in any other row.
	groups := [][]any{
		{nil, (*int)(nil), []int(nil), map[string]int(nil), pgtype.Int8{}, sql.NullString{}, (*driverValuer)(nil), driverValuer{}},
		{""}, {"null"}, {"time"}, {[]int{}}, {map[string]int{}}, {true}, {false},
		{1, int64(1), uint8(1), "1", new(1), new(new(1)), 1.0, bigint(1), sql.Null[int64]{V: 1, Valid: true}, intValuer{1}, &intValuer{1},
			&pointerValuer{1}, driverValuer{int64(1)}, cached{1, 5}, cached{1, 6}, pgtype.Numeric{Int: big.NewInt(1), Valid: true}},
		{2, intValuer{2}, &pointerValuer{2}, driverValuer{"2"}},
		{uuidValuer{1}, pgtype.UUID{Bytes: [16]byte{1}, Valid: true}}, {uuidValuer{2}},
		{bytesValuer{1}, []byte{1}}, {bytesValuer{2}},
		{[]int{1, 2}, []int64{1, 2}, []any{1, 2}, []intValuer{{1}, {2}}, []*int{new(1), new(2)}}, {[]intValuer{{1}, {3}}}, {[]int{2, 1}}, {[]int{12}},
		{[]string{"a b"}}, {[]string{"a", "b"}}, {[]string{`a" "b`}}, {[][]int{{1}, {2}}},
		{customCodec{new(7)}, customCodec{new(7)}}, {customCodec{new(8)}}, {redacted{9}}, {redacted{10}},
		{marshaled{1}}, {marshaled{2}}, {untold{"a", 1}}, {untold{"a", 2}},
		{struct{ A int }{1}}, {struct{ B int }{1}},
		{map[string]any{"a": 1, "b": 2, "c": 3}, map[string]int{"c": 3, "b": 2, "a": 1}}, {map[string]any{"a": "1", "b": 2, "c": 3}},
		{map[string]intValuer{"a": {1}}}, {map[string]intValuer{"a": {2}}},
		{hstore(), hstore(), hstore()},
		{json.RawMessage(`{"a":1}`)}, {json.RawMessage(`{"a":2}`)},
		{net.ParseIP("10.0.0.1"), net.IP{10, 0, 0, 1}, netip.MustParseAddr("10.0.0.1")}, {netip.MustParsePrefix("10.0.0.0/8")},
		{pgtype.Range[pgtype.Int8]{Lower: bigint(1), Valid: true}}, {pgtype.Range[pgtype.Int8]{Lower: bigint(2), Valid: true}},
		{big.NewInt(30), big.NewInt(30)}, {big.NewInt(31)},
		{looped(1), looped(1)}, {looped(2)}, {embedsNil{}},
		{noon, time.Now(), &noon, sql.NullTime{Time: noon, Valid: true}, pgtype.Timestamptz{Time: time.Now(), Valid: true}},
		{[]time.Time{noon}, []time.Time{noon.In(time.FixedZone("", 3600))}}, {[]time.Time{noon.Add(time.Microsecond)}},
	}
	seen := map[string]any{}
	for _, equal := range groups {
		digest := exactDigest("SELECT $1", equal[:1])
		for _, arg := range equal {
			assert.Equal(t, digest, exactDigest("SELECT $1", []any{arg}), "%#v and %#v", equal[0], arg)
		}
		other, taken := seen[digest]
		assert.False(t, taken, "%#v matches %#v", equal[0], other)
		seen[digest] = equal[0]
	}
}

func TestTheFirstDigestKnowsWhatItCannotSee(t *testing.T) {
	t.Parallel()
	for _, arg := range []any{
		nil, 1, "", "text", true, 1.5, new(1), []byte{1}, []string{`"`}, time.Now(), time.Second, bigint(1), pgtype.Text{Valid: true},
		map[string]any{"a": []int{1}}, struct{ A string }{"<"}, json.RawMessage(`{"a": 1}`), marshaled{1}, netip.MustParsePrefix("10.0.0.0/8"),
		driverValuer{"a"}, driverValuer{""}, driverValuer{true}, driverValuer{[]byte{1}}, []pgtype.UUID{{Valid: true}},
	} {
		_, conclusive := firstDigest("SELECT $1", []any{arg})
		assert.True(t, conclusive, "%#v", arg)
	}
	for _, alike := range [][2]any{
		{intValuer{1}, intValuer{2}}, {&pointerValuer{1}, &pointerValuer{2}}, {uuidValuer{1}, uuidValuer{2}}, {redacted{1}, redacted{2}},
		{[]intValuer{{1}}, []intValuer{{2}}}, {[]driverValuer{{"a"}}, []driverValuer{{"b"}}}, {untold{"a", 1}, untold{"a", 2}},
		{map[string]intValuer{"a": {1}}, map[string]intValuer{"a": {2}}}, {customCodec{new(1)}, customCodec{new(2)}},
	} {
		one, conclusive := firstDigest("SELECT $1", alike[:1])
		other, _ := firstDigest("SELECT $1", alike[1:])
		assert.Equal(t, one, other, "%#v", alike)
		assert.False(t, conclusive, "%#v", alike)
	}
}

// Copies that are stored depend on these texts. Never change one.
func TestTheExactDigestIsAFormat(t *testing.T) {
	t.Parallel()
	arg := map[string]any{"list": []any{1, "é", nil, []byte{0}, 1.5, true}, "struct": untold{"a", 1}, "valuer": uuidValuer{1}, "at": time.Unix(0, 0)}
	want := `{"at":@"1970-01-01T00:00:00Z" "list":[1 "\u00e9" null x"\x00" 1.5 true] "struct":["Kind":"a" "-":1] "valuer":"01000000-0000-0000-0000-000000000000"}`
	assert.Equal(t, want, readArgument(arg).text)
	assert.Equal(t, "69fd9c980f47991c946010be15f7cb720af22979beb3b15cac5ef52771878593", exactDigest("SELECT * FROM t WHERE a = $1 AND b > $2 AND c @> $3", []any{7, time.Now(), arg}))
}
