package archive

import (
	"hash/crc32"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
)

// zipNames returns the members' names in UTF-8. A ZIP does not say which code page other names are in. They are
// taken as code page 437, the format's own, unless they are plainly Shift-JIS.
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

// statedName prefers Info-ZIP's Unicode Path field: a version, the CRC of the name that it stands for, and UTF-8.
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

// readsAsJapanese tells Japanese from a European name, in which an accented letter and the letter after it often
// make one valid character. It wants two characters in a row that are not both of that kind, or one whose second
// byte is a backslash and that ends no Latin word.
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
