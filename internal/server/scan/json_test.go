package scan

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestWithoutHidden(t *testing.T) {
	for _, tc := range []struct {
		object   string
		computed int
		want     string
	}{
		{`{"a":1}`, 0, `{"a":1}`},
		{`{"a":1,"pgseek_1":["a","pgseek_b"]}`, 1, `{"a":1}`},
		{`{"a":"\\\",}","pgseek_1":{"x":1,"pgseek_2":"]"},"pgseek_2":null}`, 2, `{"a":"\\\",}"}`},
		{`{"a":1,"pgseek_order_1":2,"pgseek_order_2":[3,4],"pgseek_3":5}`, 1, `{"a":1}`},
		{`{"a":{"b":1,"pgseek_order_1":2}}`, 0, `{"a":{"b":1,"pgseek_order_1":2}}`},
		{`{"pgseek_1":1}`, 1, `{}`},
	} {
		require.Equal(t, tc.want, string(withoutHidden([]byte(tc.object), tc.computed)))
	}
}
