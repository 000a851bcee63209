package output

import (
	"strings"
	"testing"
)

func TestParseTitle(t *testing.T) {
	for name, c := range map[string]struct {
		text string
		want Title // empty if it is refused
	}{
		"trimmed":     {" Rome, 1994\n", "Rome, 1994"},
		"the longest": {strings.Repeat("é", 200), Title(strings.Repeat("é", 200))},
		"too long":    {text: strings.Repeat("a", 201)},
		"two lines":   {text: "a\nb"},
		"not UTF-8":   {text: "caf\xe9"},
	} {
		t.Run(name, func(t *testing.T) {
			if got, err := ParseTitle(c.text); got != c.want || (err != nil) != (c.want == "") {
				t.Errorf("got %q, %v", got, err)
			}
		})
	}
}
