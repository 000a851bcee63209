package tree

import (
	"fmt"

	"pcdfs/internal/output"
)

// readme returns the content of README.txt. Like any mounted file, it must keep its bytes from release to release.
func (f *FS) readme() []byte {
	b := []byte("Kodak Photo CD pictures, shown by pcdfs. Nothing here can be changed.\n\n")
	line := func(folder, purpose string) { b = fmt.Appendf(b, "  %-10s  %s\n", folder+"/", purpose) }
	for _, folder := range f.folders {
		line(folder.Name, folder.Purpose())
	}
	line(output.MetadataFolder, "each picture's scan data and sizes, as JSON")
	line(output.ProfilesFolder, "the ICC profiles in use, and rimm-scene.icc, which gives editors a master's highlights")
	line(output.OriginalFolder, "the source's own files, byte for byte")
	if f.hasSalvaged {
		line(output.SalvagedFolder, "the same pictures, where damaged rows are rebuilt; the log says which")
	}
	return append(b, `
Each folder of pictures has one folder a resolution: base16 (192x128), base4,
base, 4base, 16base (3072x2048) and 64base (6144x4096), as far as the pictures
have them. best/ has every picture at its highest.

Which to copy
  To look at and print:  srgb/best/
  To keep for good:      original/, which loses nothing, and rimm/best/, which
                         any editor opens
  For smaller files:     pcdfs export --encodings jpeg SOURCE DEST
  To edit:               pcdfs export --encodings dng SOURCE DEST

"Input/output error" means that a picture is damaged at that resolution. Try a
lower one, and run: pcdfs verify SOURCE
`...)
}
