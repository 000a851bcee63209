package catalog

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/foreign"
	"pcdfs/internal/source/volume"
)

// whyNoPictures says what a volume with no pictures seems to be.
func whyNoPictures(v *volume.Volume, problems []fault.Problem) error {
	if i := slices.IndexFunc(problems, func(p fault.Problem) bool { return !p.Harmless }); i >= 0 {
		return firstOf(problems[i], len(problems)-1)
	}
	jpegs := 0
	for _, item := range v.Files {
		name, content := volume.Fold(item.Path), ""
		if path.Ext(name) == ".PCD" || len(v.Files) == 1 {
			content = string(volume.Peek(item.Value, 0, 16))
		}
		switch {
		case foreign.OfContent([]byte(content)) == foreign.PointCloud:
			return none("these .pcd files are point clouds", "open them with CloudCompare or the Point Cloud Library")
		case strings.HasPrefix(content, overviewSignature):
			return none("this is a disc's overview of thumbnails",
				"the pictures are in PHOTO_CD/IMAGES, and --salvage gives the thumbnails")
		case strings.HasPrefix(name, "VCD/"), strings.HasPrefix(name, "SVCD/"):
			return none("this seems to be a Video CD", "play it with a video player")
		case path.Ext(name) == ".JPG", path.Ext(name) == ".JPEG":
			jpegs++
		}
	}
	switch {
	case len(problems) > 0:
		return firstOf(problems[0], len(problems)-1)
	case jpegs > 0:
		return none("it holds JPEG files, as a Kodak Picture CD does", "those need no conversion, so just copy them")
	case len(v.Files) == 0:
		return none("it is empty", "if a disc should be mounted there, mount it first or give the drive (/dev/sr0)")
	case v.Info.Container == volume.SingleFile:
		return none("this is neither a Photo CD picture nor a disc image",
			"give a .pcd file, a disc image, a folder or a drive")
	}
	return none(fmt.Sprintf("none of its %d files has the signature", len(v.Files)),
		"a Photo CD keeps its pictures in PHOTO_CD/IMAGES")
}

const noPictures = "no Photo CD pictures: "

func none(finding, advice string) error {
	return fault.New(fault.OtherContent, "%s%s", noPictures, finding).Advise(advice)
}

func firstOf(p fault.Problem, others int) error {
	advice := p.Advice
	p.Advice = ""
	if others > 0 {
		p.Message += fmt.Sprintf(" (and %d more problems)", others)
	}
	return fault.New(p.Cause, "%s%v", noPictures, p).Advise(advice)
}
