package decode

import (
	_ "embed"
	"strconv"
	"strings"
)

// films holds Kodak's film term numbers and their films, as ExifTool lists them.
//
//go:embed films.txt
var films string

func filmName(term uint16) string {
	prefix := strconv.Itoa(int(term)) + " "
	for line := range strings.Lines(films) {
		if name, ok := strings.CutPrefix(line, prefix); ok {
			return strings.TrimSpace(name)
		}
	}
	return ""
}
