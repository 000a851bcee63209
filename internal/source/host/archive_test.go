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

// failsOnce counts reads, and fails one of them.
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
func describe(v *volume.Volume, err error) (list string, mayPass bool) {
	if err != nil {
		return err.Error(), fault.IsTransient(err)
	}
	list, mayPass = fmt.Sprint(v.Info, v.Problems), slices.ContainsFunc(v.Problems, fault.Problem.IsTransient)
	for _, item := range v.Files {
		list += " " + item.Path
	}
	for _, d := range v.Discs {
		inner, failed := describe(d.Open())
		list, mayPass = list+" "+d.Path+": "+inner, mayPass || failed
	}
	return list, mayPass
}

func TestNoFailureToReadAnArchivePassesUnseen(t *testing.T) {
	var disc synth.Disc
	first := disc.Add(synth.Files{"ONE": {1}}).Raw(2352)
	second := disc.Add(synth.Files{"TWO": {2}}).Raw(2352)
	image, sheet := slices.Concat(first, second), []byte("FILE d.bin BINARY\nTRACK 01 MODE2/2352\nINDEX 01 00:00:00\n")
	for _, files := range []synth.Files{
		{"d.bin": image},
		{"d.cue": sheet, "d.bin": image, "e.bin": first},
		{"a/PHOTO_CD/INFO.PCD": {0}, "a/d.bin": image, "b/PHOTO_CD/INFO.PCD": {0}},
	} {
		packed := synth.ZIP(files, synth.Stored)
		open := func(failing int) (list string, mayPass bool, reads int) {
			f, err := openFolder(t.TempDir(), volume.Options{})
			testenv.Check(t, err)
			defer func() { testenv.Check(t, f.Close()) }()
			content := &failsOnce{ReaderAt: bytes.NewReader(packed), failing: failing}
			file := &volume.File{Size: int64(len(packed)), ReaderAt: &volume.Watched{ReaderAt: content}}
			whole := &archive.Archive{Kind: archive.ZIP, Parts: []*volume.File{file}}
			list, mayPass = describe(f.openImage(file, &container.DiscImage{Archive: whole}))
			return list, mayPass, content.reads
		}
		healthy, _, reads := open(0)
		for failing := 1; failing <= reads; failing++ {
			if got, mayPass, _ := open(failing); got != healthy && !mayPass {
				t.Fatalf("when read %d of %d fails, it holds\n%s\nand not\n%s", failing, reads, got, healthy)
			}
		}
	}
}
