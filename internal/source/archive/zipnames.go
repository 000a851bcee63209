package archive

import (
	"hash/crc32"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
)

// zipNames returns the members' names in UTF-8. For a name that is not UTF-8, a ZIP does not record the code page. Such
// names are read as code page 437, the format's default, unless they are clearly Shift-JIS.
func zipNames(entries []zipEntry) []string {
	names, legacy := make([]string, len(entries)), map[int]string{}
	for i, entry := range entries {
		names[i] = statedName(entry)
		if !utf8.ValidString(names[i]) {
			legacy[i] = names[i]
		}
	}
	decoder := charmap.CodePage437.NewDecoder()
	if areShiftJIS(legacy) {
		decoder = japanese.ShiftJIS.NewDecoder()
	}
	for i, name := range legacy {
		names[i], _ = decoder.String(name) // what is invalid is replaced
	}
	return names
}

// statedName returns the name in Info-ZIP's Unicode Path field, or else the entry's own. The field holds a version, the
// CRC of the entry's name at the time it was written, and the name in UTF-8. If the CRC differs, a program that does
// not know the field has renamed the entry since.
func statedName(entry zipEntry) string {
	const unicodePathField, version, nameAt = 0x7075, 1, 5
	field := extraField(entry.Extra, unicodePathField)
	isCurrent := len(field) > nameAt && field[0] == version &&
		le.Uint32(field[1:]) == crc32.ChecksumIEEE([]byte(entry.Name))
	if isCurrent && utf8.Valid(field[nameAt:]) {
		return string(field[nameAt:])
	}
	return entry.Name
}

// areShiftJIS reports whether all the names are valid in Shift-JIS, and one reads as Japanese.
func areShiftJIS(names map[int]string) (isJapanese bool) {
	for _, name := range names {
		decoded, err := japanese.ShiftJIS.NewDecoder().String(name)
		if err != nil || strings.ContainsRune(decoded, utf8.RuneError) {
			return false
		}
		isJapanese = isJapanese || readsAsJapanese(name, decoded)
	}
	return isJapanese
}

// readsAsJapanese reports whether a name that is valid Shift-JIS is likely to be Japanese. It is given as stored and as
// decoded. Validity alone proves little: in a European code page, an accented letter and the ASCII letter after it
// often form a valid two-byte character. So one of these is required:
//
// (a) two Japanese characters in a row, of which at least one does not end in an ASCII letter;
//
// (b) a Japanese character whose second byte is a backslash, and which does not follow an ASCII letter as the accented
// end of a folder's name would.
func readsAsJapanese(stored, decoded string) bool {
	isLatin := func(b byte) bool { return b < utf8.RuneSelf && unicode.IsLetter(rune(b)) }
	at, followsJapanese := 0, false
	for _, r := range decoded {
		const firstHalfWidth, lastHalfWidth = '\uff61', '\uff9f'
		if r <= utf8.RuneSelf || firstHalfWidth <= r && r <= lastHalfWidth { // these take one byte
			at, followsJapanese = at+1, false
			continue
		}
		isJapanese, second := unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana), stored[at+1]
		isPair := followsJapanese && (!isLatin(second) || !isLatin(stored[at-1]))
		hidesBackslash := second == '\\' && (at == 0 || !isLatin(stored[at-1]))
		if isJapanese && (isPair || hidesBackslash) {
			return true
		}
		at, followsJapanese = at+2, isJapanese
	}
	return false
}
