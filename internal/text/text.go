// Package text reads text files in the encodings that editors save them in, and makes text safe to use on a terminal,
// in a shell, in JSON and in file names.
package text

import (
	"encoding/json"
	"fmt"
	"runtime"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Printable returns s with Go escapes in place of control characters and invalid UTF-8, which a terminal might act on.
func Printable(s string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		isInvalid := r == utf8.RuneError && size == 1
		if unicode.IsGraphic(r) && !isInvalid {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.Quote(s[:size]), `"`))
		}
		s = s[size:]
	}
	return b.String()
}

// Count returns a number with a noun whose plural ends in s, as in "1 file" and "2 files".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// List joins names with commas. Of a long list it gives the first limit names, and says how many more there are.
// A single name beyond the limit is given too, as "and 1 more" would be no shorter.
func List(names []string, limit int) string {
	if more := len(names) - limit; more > 1 {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:limit], ", "), more)
	}
	return strings.Join(names, ", ")
}

var needsNoQuotes = Pattern(`^[\pL\pN_/.][\pL\pN_/.,:@%+=-]*$`)

// Quote returns a path as it must be typed into this system's shell.
func Quote(path string) string {
	if strings.HasPrefix(path, "-") { // or it would be taken for a flag
		path = "./" + path
	}
	switch {
	case needsNoQuotes().MatchString(path):
		return path
	case runtime.GOOS == "windows":
		return `"` + path + `"`
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}

// JSON returns value as indented JSON with a final newline, in which nothing acts on a terminal. Package json escapes
// the ASCII controls below space. This also escapes DEL, the C1 controls and the characters that reorder text.
func JSON[T any](value T) ([]byte, error) {
	data, err := json.MarshalIndent(value, "", "  ")
	safe := make([]byte, 0, len(data)+1)
	for _, r := range string(data) {
		if r >= 0x7F && (unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)) {
			safe = fmt.Appendf(safe, `\u%04x`, r)
		} else {
			safe = utf8.AppendRune(safe, r)
		}
	}
	return append(safe, '\n'), err
}
