package volume

import "pcdfs/internal/text"

// Litter is what operating systems, file servers and file managers leave among people's files. This is the only list.
const (
	// shadows hold a file's attributes or thumbnails under that file's own name: the resource forks
	// of macOS, its servers and PC Exchange, Synology's and QNAP's thumbnails, and the recycle bin's index.
	shadows = `\._[^/]*|__MACOSX|\.AppleDouble|\.HSResource|\.rsrc|RESOURCE\.FRK|@eaDir|\.@__thumb|` +
		`\$RECYCLE\.BIN/([^/]+/)?\$I[^/]*`
	// housekeeping is all other litter. It includes recycle bins, in which a picture may lie.
	housekeeping = `` +
		// macOS
		`\.DS_Store|\.Spotlight[^/]*|\.fseventsd|\.TemporaryItems|\.DocumentRevisions-V100|Icon\r|` +
		`\.AppleDB|\.AppleDesktop|FINDER\.DAT|FILEID\.DAT|Desktop D[BF]|` +
		// Windows
		`Thumbs\.db|ehthumbs\.db|desktop\.ini|System Volume Information|\$RECYCLE\.BIN|RECYCLE[RD]|` +
		`[^/]*:Zone\.Identifier|` +
		// Linux, file servers and Picasa
		`\.directory|\.Trash[^/]*|lost\+found|#recycle|@Recycle|\.?picasa\.ini|` +
		// Canon's ZoomBrowser
		`ZbThumbnail\.info`
)

// These match a path if any of its parts is such a name.
var (
	litter = text.Pattern(`(?i)(^|/)(` + shadows + `|` + housekeeping + `)(/|$)`)
	shadow = text.Pattern(`(?i)(^|/)(` + shadows + `)(/|$)`)
)

// IsLitter reports whether a path is, or lies in, something that a system keeps for itself.
func IsLitter(name string) bool { return litter().MatchString(name) }

// IsShadow reports whether a path is litter that only describes another file, and so is never delivered.
func IsShadow(name string) bool { return shadow().MatchString(name) }
