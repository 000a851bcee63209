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

const noPicturesPrefix = "no Photo CD pictures: "

// whyNoPictures returns the error for a volume in which no picture was found. That is its first
// serious problem, if it has one, and otherwise says what the volume seems to be instead.
func whyNoPictures(v *volume.Volume, problems []fault.Problem) error {
	if i := slices.IndexFunc(problems, func(p fault.Problem) bool { return !p.Harmless }); i >= 0 {
		return noPicturesBecauseOf(problems[i], len(problems)-1)
	}
	if err := recogniseLookalike(v); err != nil {
		return err
	}
	switch {
	case len(problems) > 0:
		return noPicturesBecauseOf(problems[0], len(problems)-1)
	case hasJPEG(v):
		return noPictures("it holds JPEG files, as a Kodak Picture CD does", "those need no conversion, so just copy them")
	case len(v.Files) == 0 && len(v.PassedOver) > 0:
		return noPictures("it has only files that a system left there", "a Photo CD keeps its pictures in PHOTO_CD/IMAGES")
	case len(v.Files) == 0:
		return noPictures("it is empty", "if a disc should be mounted there, mount it first or give the drive (/dev/sr0)")
	case v.Info.Container == volume.SingleFile:
		return noPictures("this is neither a Photo CD picture nor a disc image",
			"give a .pcd file, a disc image, a folder or a drive")
	}
	return noPictures("none of its files starts as one does", "a Photo CD keeps its pictures in PHOTO_CD/IMAGES")
}

// recogniseLookalike returns the error for a volume that holds something often mistaken for Photo CD pictures, or nil.
func recogniseLookalike(v *volume.Volume) error {
	for _, item := range v.Files {
		name := volume.Fold(item.Path)
		var start []byte
		if path.Ext(name) == ".PCD" || len(v.Files) == 1 {
			start = volume.Peek(item.Value, 0, 16)
		}
		switch {
		case foreign.OfContent(start) == foreign.PointCloud:
			return noPictures("these .pcd files are point clouds", "open them with CloudCompare or the Point Cloud Library")
		case strings.HasPrefix(string(start), overviewSignature):
			return noPictures("this is a disc's overview of thumbnails",
				"the pictures are in PHOTO_CD/IMAGES, and --salvage gives the thumbnails")
		case strings.HasPrefix(name, "VCD/"), strings.HasPrefix(name, "SVCD/"):
			return noPictures("this seems to be a Video CD", "play it with a video player")
		}
	}
	return nil
}

func hasJPEG(v *volume.Volume) bool {
	for _, item := range v.Files {
		if extension := path.Ext(volume.Fold(item.Path)); extension == ".JPG" || extension == ".JPEG" {
			return true
		}
	}
	return false
}

func noPictures(reason, advice string) error {
	return fault.New(fault.OtherContent, "%s%s", noPicturesPrefix, reason).Advise(advice)
}

// noPicturesBecauseOf returns an error with the cause and the advice of p, that also says how many others there are.
func noPicturesBecauseOf(p fault.Problem, others int) error {
	advice := p.Advice
	p.Advice = ""
	switch {
	case others == 1:
		p.Message += " (and 1 more problem)"
	case others > 1:
		p.Message += fmt.Sprintf(" (and %d more problems)", others)
	}
	return fault.New(p.Cause, "%s%v", noPicturesPrefix, p).Advise(advice)
}
