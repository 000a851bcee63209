package volume

import "pcdfs/internal/text"

// litter is the one table of what operating systems, file servers and file managers
// leave among people's files. It matches any part of a path.
var litter = text.Pattern(`(?i)(^|/)(` +
	// macOS, and the servers and the PC Exchange that keep a Mac's resource forks
	`\.DS_Store|\._[^/]*|__MACOSX|\.Spotlight[^/]*|\.fseventsd|\.TemporaryItems|\.DocumentRevisions-V100|Icon\r|` +
	`\.AppleDouble|\.AppleDB|\.AppleDesktop|\.HSResource|\.rsrc|RESOURCE\.FRK|FINDER\.DAT|FILEID\.DAT|` +
	`Desktop D[BF]|` +
	// Windows
	`Thumbs\.db|ehthumbs\.db|desktop\.ini|System Volume Information|\$RECYCLE\.BIN|RECYCLE[RD]|[^/]*:Zone\.Identifier|` +
	// Linux, and Synology's and QNAP's servers
	`\.directory|\.Trash[^/]*|lost\+found|@eaDir|#recycle|\.@__thumb|@Recycle` +
	`)(/|$)`)

// IsLitter reports whether a path is, or lies in, something that a system keeps for itself.
func IsLitter(name string) bool { return litter().MatchString(name) }
