package text

import (
	"crypto/sha256"
	"fmt"
	"path"
	"strings"
)

var (
	forbiddenOnWindows = Pattern(`[\x00-\x1f"*:<>?\\|/]|[. ]$`)
	// deviceName is what Windows takes for a device, whatever the extension.
	deviceName = Pattern(`(?i)^(con|prn|aux|nul|com\d|lpt\d)(\.|$)`)
)

// ForWindows makes a file name valid on Windows. It puts _ in place of each forbidden character, and after a name
// that Windows reserves for a device, such as CON.
func ForWindows(name string) string {
	return deviceName().ReplaceAllString(forbiddenOnWindows().ReplaceAllString(name, "_"), "${1}_$2")
}

// Marked returns name with a short hash of seed before its extension, as in IMG0001~95eb28.png. It tells apart names
// that would collide. Mounted paths have such marks, so the hash must never change.
func Marked(name, seed string) string {
	extension := path.Ext(name)
	return fmt.Sprintf("%s~%.3x%s", strings.TrimSuffix(name, extension), sha256.Sum256([]byte(seed)), extension)
}
