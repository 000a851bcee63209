package text

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// ReadFile returns the content of a file, or an error if it has more than limit bytes.
func ReadFile(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, limit+1))
	if int64(len(data)) > limit {
		return nil, fmt.Errorf("%s is larger than the limit of %d MiB", path, limit>>20)
	}
	return data, err
}

// normalizer turns all line ends into \n and no-break spaces into spaces, and drops byte order marks and DOS's
// end-of-file character.
var normalizer = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\ufeff", "", "\x1a", "", "\u00a0", " ")

// Decode returns data as UTF-8 with \n line ends. It recognises UTF-8, UTF-16 and UTF-32, and reads anything else as
// Windows-1252. UTF-16 without a byte order mark is recognised by the zero bytes of its first two characters.
func Decode(data []byte) string {
	var from encoding.Encoding
	head := append(bytes.Clone(data[:min(len(data), 4)]), 1, 1, 1, 1) // padded, so that short data can be indexed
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
	return normalizer.Replace(strings.TrimRight(string(data), "\x00"))
}

// Words splits a line at white space and at any character of separators. What is in double quotes is one word.
// If comment is not empty, a word that begins with it ends the line.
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
