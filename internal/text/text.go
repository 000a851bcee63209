// Package text reads text files as people save them, and makes text safe to show.
package text

import (
	"bytes"
	"encoding/json"
	"fmt"
	"runtime"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var plain = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\ufeff", "", "\x1a", "", "\u00a0", " ")

// Decode returns data as UTF-8 with \n line ends. It takes UTF-8, UTF-16 and
// UTF-32, and reads anything else as Windows-1252.
func Decode(data []byte) string {
	var from encoding.Encoding
	head := append(bytes.Clone(data[:min(len(data), 4)]), 1, 1, 1, 1)
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		from = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case bytes.HasPrefix(head, []byte("\xff\xfe")), head[1] == 0 && head[3] == 0:
		from = utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\xfe\xff")), head[0] == 0 && head[2] == 0:
		from = utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)
	case !utf8.Valid(data):
		from, data = charmap.Windows1252, bytes.TrimPrefix(data, []byte("\ufeff"))
	}
	if from != nil {
		data, _ = from.NewDecoder().Bytes(data) // these decoders replace what is invalid and never fail
	}
	return plain.Replace(strings.TrimRight(string(data), "\x00"))
}

// Printable escapes whatever a terminal would act on instead of showing.
func Printable(s string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if unicode.IsGraphic(r) && (r != utf8.RuneError || size > 1) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.Quote(s[:size]), `"`))
		}
		s = s[size:]
	}
	return b.String()
}

// List joins names with commas. Beyond limit of them, it says how many more there are.
func List(names []string, limit int) string {
	if more := len(names) - limit; more > 1 {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:limit], ", "), more)
	}
	return strings.Join(names, ", ")
}

// Words splits a line at white space and at any of separators, keeping what is
// in double quotes together, and stops where a word begins with comment.
func Words(line, separators, comment string) []string {
	splits := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(separators, r) }
	var words []string
	for {
		line = strings.TrimLeftFunc(line, splits)
		if line == "" || comment != "" && strings.HasPrefix(line, comment) {
			return words
		}
		word := line
		if line[0] == '"' {
			word, line, _ = strings.Cut(line[1:], `"`)
		} else if end := strings.IndexFunc(line, splits); end >= 0 {
			word, line = line[:end], line[end:]
		} else {
			line = ""
		}
		words = append(words, word)
	}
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

// JSON returns value as indented JSON in which nothing acts on a terminal. Go
// escapes the C0 controls, but not DEL, the C1 controls or those that reorder text.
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
