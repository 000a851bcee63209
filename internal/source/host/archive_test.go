package host

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/archive"
	"pcdfs/internal/source/container"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

// failsOnce counts its reads, and fails the one whose number, counted from 1, is failing.
type failsOnce struct {
	io.ReaderAt
	reads, failing int
}

func (f *failsOnce) ReadAt(p []byte, offset int64) (int, error) {
	f.reads++
	if f.reads == f.failing {
		return 0, fault.New(fault.ReadFailure, "no answer")
	}
	return f.ReaderAt.ReadAt(p, offset)
}

// describe lists a volume and the discs in it, and reports whether it has said that some read failed.
func describe(v *volume.Volume, err error) (list string, isTransient bool) {
	if err != nil {
		return err.Error(), fault.IsTransient(err)
	}
	list, isTransient = fmt.Sprint(v.Info, v.Problems), slices.ContainsFunc(v.Problems, fault.Problem.IsTransient)
	for _, item := range v.Files {
		list += " " + item.Path
	}
	for _, d := range v.Discs {
		inner, failed := describe(d.Open())
		list, isTransient = list+" "+d.Path+": "+inner, isTransient || failed
	}
	return list, isTransient
}

// Each read of the archive is made to fail in turn. The result must be the same as without, or report the failure.
func TestNoFailureToReadAnArchivePassesUnseen(t *testing.T) {
	var disc synth.Disc
	first := disc.Add(synth.Files{"ONE": {1}}).Raw(2352)
	second := disc.Add(synth.Files{"TWO": {2}}).Raw(2352)
	image, sheet := slices.Concat(first, second), []byte("FILE d.bin BINARY\nTRACK 01 MODE2/2352\nINDEX 01 00:00:00\n")
	for name, files := range map[string]synth.Files{
		"an image of two sessions":  {"d.bin": image},
		"a sheet and another image": {"d.cue": sheet, "d.bin": image, "e.bin": first},
		"an image in a copied disc": {"a/PHOTO_CD/INFO.PCD": {0}, "a/d.bin": image, "b/PHOTO_CD/INFO.PCD": {0}},
	} {
		t.Run(name, func(t *testing.T) {
			packed, dir := synth.ZIP(files, synth.Stored), t.TempDir()
			open := func(failing int) (list string, isTransient bool, reads int) {
				f, err := openFolder(dir, volume.Options{})
				testenv.Check(t, err)
				defer func() { testenv.Check(t, f.Close()) }()
				content := &failsOnce{ReaderAt: bytes.NewReader(packed), failing: failing}
				file := &volume.File{Size: int64(len(packed)), ReaderAt: &volume.Watched{ReaderAt: content}}
				whole := &archive.Archive{Kind: archive.ZIP, Parts: []*volume.File{file}}
				list, isTransient = describe(f.openImage(file, &container.DiscImage{Archive: whole}))
				return list, isTransient, content.reads
			}
			healthy, _, reads := open(0)
			for failing := 1; failing <= reads; failing++ {
				if got, isTransient, _ := open(failing); got != healthy && !isTransient {
					t.Fatalf("when read %d of %d fails, it holds\n%s\nand not\n%s", failing, reads, got, healthy)
				}
			}
		})
	}
}
