// Package styles gives the HTTP styles the names that the command uses. It is
// for the command and the project's tests, and is no part of the library's API.
package styles

import (
	"fmt"
	"strings"

	"github.com/pgseek/pgseek/rest"
)

// Named is a style with its name.
type Named struct {
	Name   string
	Style  rest.Style
	Tokens bool // it pages by token, and so can walk a snapshot
}

// All lists every style.
var All = []Named{
	{"ibm", rest.IBM{}, true},
	{"ibm-strict", rest.IBM{Strict: true}, true},
	{"ibm-offset", rest.IBMOffset{}, false},
	{"ibm-offset-strict", rest.IBMOffset{Strict: true}, false},
	{"canvas", rest.Canvas{}, false},
	{"siemens-cursor", rest.SiemensCursor{}, true},
	{"siemens-cursor-brackets", rest.SiemensCursor{Brackets: true}, true},
	{"siemens-offset", rest.SiemensOffset{}, false},
	{"siemens-offset-brackets", rest.SiemensOffset{Brackets: true}, false},
	{"siemens-index", rest.SiemensIndex{}, false},
	{"siemens-index-brackets", rest.SiemensIndex{Brackets: true}, false},
	{"zalando", rest.Zalando{}, true},
	{"zalando-offset", rest.ZalandoOffset{}, false},
	{"redhat", rest.RedHat{}, false},
	{"link", rest.Link{}, true},
	{"jsonapi", rest.JSONAPI{}, true},
	{"aip", rest.AIP{}, true},
}

// Names returns the styles' names as a list for people.
func Names() string {
	names := make([]string, len(All))
	for i, s := range All {
		names[i] = s.Name
	}
	return strings.Join(names, ", ")
}

// Find returns the style with the given name.
func Find(name string) (Named, error) {
	for _, s := range All {
		if s.Name == name {
			return s, nil
		}
	}
	return Named{}, fmt.Errorf("unknown style %q: choose one of %s", name, Names())
}
