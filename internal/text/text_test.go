package text

import (
	"encoding/json"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

// textCase is what a function should make of a string.
type textCase struct{ name, given, want string }

func runCases(t *testing.T, f func(string) string, cases []textCase) {
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			if got := f(c.given); got != c.want {
				t.Errorf("%q gives %q, want %q", c.given, got, c.want)
			}
		})
	}
}

func TestDecode(t *testing.T) {
	runCases(t, func(s string) string { return Decode([]byte(s)) }, []textCase{
		{"UTF-8", "é\nb", "é\nb"},
		{"UTF-8 from Notepad", "\xef\xbb\xbfé\r\nb", "é\nb"},
		{"Windows-1252 with DOS's end of file", "\xe9\rb\x1a", "é\nb"},
		{"Windows-1252 after a UTF-8 mark", "\xef\xbb\xbf\xe9", "é"},
		{"UTF-16 with a mark", "\xff\xfe\xe9\x00\n\x00b\x00", "é\nb"},
		{"little-endian UTF-16 without one", "\xe9\x00\n\x00b\x00", "é\nb"},
		{"big-endian UTF-16 without one", "\x00\xe9\x00\n\x00b", "é\nb"},
		{"UTF-32", "\xff\xfe\x00\x00\xe9\x00\x00\x00", "é"},
		{"padded with zeros", "abcd\x00\x00", "abcd"},
		{"empty", "", ""},
	})
}

func TestReadFileStopsAtItsLimit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "four")
	if err := os.WriteFile(path, []byte("four"), 0o644); err != nil {
		t.Fatal(err)
	}
	if data, err := ReadFile(path, 4); string(data) != "four" || err != nil {
		t.Errorf("at the limit: %q, %v", data, err)
	}
	if data, err := ReadFile(path, 3); data != nil || err == nil || !strings.Contains(err.Error(), path) {
		t.Errorf("over the limit: %q, %v", data, err)
	}
}

func TestPrintable(t *testing.T) {
	runCases(t, Printable, []textCase{
		{"letters stay", "é \ufffd", "é \ufffd"},
		{"controls", "\x1b\u009b\x7f\n", `\x1b\u009b\x7f\n`},
		{"a change of direction", "\u202e", `\u202e`},
		{"invalid UTF-8", "\xff", `\xff`},
	})
}

func TestJSONEscapesControlsAndKeepsTheValue(t *testing.T) {
	const hostile = "é\x1b\u009b\u202e\x7f"
	data, err := JSON(hostile)
	if err != nil || string(data) != `"é\u001b\u009b\u202e\u007f"`+"\n" {
		t.Fatalf("got %s, %v", data, err)
	}
	var back string
	if err := json.Unmarshal(data, &back); err != nil || back != hostile {
		t.Errorf("it reads back as %q, %v", back, err)
	}
}

func TestList(t *testing.T) {
	runCases(t, func(s string) string { return List(strings.Fields(s), 2) }, []textCase{
		{"within the limit", "a b", "a, b"},
		{"one more", "a b c", "a, b, c"},
		{"two more", "a b c d", "a, b and 2 more"},
	})
}

func TestQuote(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("for a POSIX shell")
	}
	runCases(t, Quote, []textCase{
		{"a plain path", "/a/é.b", "/a/é.b"},
		{"a space", "Photo CDs", "'Photo CDs'"},
		{"a quote and a variable", "it's $x", `'it'\''s $x'`},
		{"like a flag", "-r", "./-r"},
		{"like the home folder", "~", "'~'"},
	})
}

func TestWords(t *testing.T) {
	if got := Words(` a,"b c" d // e`, ",", "//"); !slices.Equal(got, []string{"a", "b c", "d"}) {
		t.Errorf("got %q", got)
	}
}

func TestForWindows(t *testing.T) {
	runCases(t, ForWindows, []textCase{
		{"a forbidden character", "a*b.jpg", "a_b.jpg"},
		{"a dot at the end", "end.", "end_"},
		{"a device with an extension", "CON.jpg", "CON_.jpg"},
		{"a device in lower case", "lpt1", "lpt1_"},
		{"a name that only begins like a device", "contact.jpg", "contact.jpg"},
	})
}

func TestMarked(t *testing.T) {
	runCases(t, func(name string) string { return Marked(name, "abc") }, []textCase{ // SHA-256 of abc is ba7816…
		{"before the extension", "a.b.png", "a.b~ba7816.png"},
		{"without an extension", "a", "a~ba7816"},
	})
}
