package catalog

import (
	"bytes"
	"fmt"
	"path"
	"strings"

	"pcdfs/internal/disc"
)

// whyEmpty says what a volume with no pictures seems to be.
func whyEmpty(v *disc.Volume, problems []Problem) string {
	const none = "no Photo CD pictures: "
	if len(problems) > 0 {
		more := ""
		if len(problems) > 1 {
			more = fmt.Sprintf(" (and %d more problems)", len(problems)-1)
		}
		return none + problems[0].String() + more
	}
	jpegs := 0
	for _, item := range v.Files {
		name, head := disc.Fold(item.Path), make([]byte, 16)
		if path.Ext(name) == ".PCD" || len(v.Files) == 1 {
			_, _ = item.Value.ReadAt(head, 0) // what cannot be read matches nothing
		}
		switch {
		case bytes.HasPrefix(head, []byte("# .PCD")), bytes.HasPrefix(head, []byte("VERSION")):
			return none + "these .pcd files are point clouds; open them with CloudCompare or the Point Cloud Library"
		case bytes.HasPrefix(head, []byte("PCD_OPA")):
			return none + "this is a disc's overview of thumbnails; the pictures are in PHOTO_CD/IMAGES"
		case strings.HasPrefix(name, "VCD/"), strings.HasPrefix(name, "SVCD/"):
			return none + "this seems to be a Video CD; play it with a video player"
		case path.Ext(name) == ".JPG", path.Ext(name) == ".JPEG":
			jpegs++
		}
	}
	switch {
	case jpegs > 0:
		return none + "it holds JPEG files, as a Kodak Picture CD does; those need no conversion, so just copy them"
	case len(v.Files) == 0:
		return none + "it is empty; if a disc should be mounted there, mount it first or give the drive (/dev/sr0)"
	case v.Info.Container == disc.SingleFile:
		return none + "this is neither a Photo CD picture nor a disc image; give a .pcd file, a disc image, a folder or a drive"
	}
	return none + fmt.Sprintf("none of its %d files has the signature; a Photo CD keeps its pictures in PHOTO_CD/IMAGES", len(v.Files))
}
