package catalog

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

// outage fails the reads of all its files, from the one with the number first up to end.
type outage struct{ reads, first, end int }

type flakyFile struct {
	io.ReaderAt
	*outage
}

func (f flakyFile) ReadAt(p []byte, offset int64) (int, error) {
	f.reads++
	if f.reads >= f.first && f.reads < f.end {
		return 0, fault.New(fault.ReadFailure, "no answer")
	}
	return f.ReaderAt.ReadAt(p, offset)
}

func (o *outage) disc(files synth.Files, salvage bool) *Disc {
	v := &volume.Volume{Info: volume.Info{Container: volume.Folder}, Chosen: "."}
	for name, data := range files {
		v.Add(&volume.File{Path: name, Size: int64(len(data)), ReaderAt: flakyFile{bytes.NewReader(data), o}})
	}
	v.Files.Sort()
	read := func() (*volume.Volume, error) { return v, nil }
	return &Disc{read: read, settings: settings{rescues: salvage, report: ignoreProblem}}
}

func describe(c *Catalog) string {
	all := c.Flatten()
	text := fmt.Sprint(all.Problems)
	for _, p := range slices.Concat(all.Pictures, all.Rescued) {
		text += fmt.Sprintf("\n%s %s %s %s", p.Name, p.Serial, p.Rights, p.Rescue)
	}
	return text
}

func TestNoFailureToReadPassesUnseen(t *testing.T) {
	restricted := slices.Clone(pac)
	copy(restricted[2048+331:], "\x01RIGHTS.USE")
	files := synth.Files{
		"PHOTO_CD/INFO.PCD":          synth.Info("4711", 3),
		"PHOTO_CD/OVERVIEW.PCD":      synth.Overview(pac, pac, pac, pac),
		"PHOTO_CD/RIGHTS/RIGHTS.USE": []byte("mine"),
		synth.ImagePath(1):           restricted,
		synth.ImagePath(2):           slices.Concat(pac[:2048], make([]byte, 2048), pac[4096:]),
		"headless":                   slices.Concat(pac[:2048], make([]byte, 2048), pac[4096:]),
		"cloud.pcd":                  []byte("# .PCD v0.7\n"),
	}
	for _, salvage := range []bool{false, true} {
		var healthy outage
		c, err := healthy.disc(files, salvage).Open()
		testenv.Check(t, err)
		want := describe(c)
		for first := 1; first <= healthy.reads; first++ {
			for _, length := range []int{1, 2, 1000} {
				c, err := (&outage{first: first, end: first + length}).disc(files, salvage).Open()
				testenv.Check(t, err)
				if got := describe(c); got != want && !slices.ContainsFunc(c.Problems, fault.Problem.IsTransient) {
					t.Errorf("when %d reads fail from number %d on, it holds\n%s\nand not\n%s", length, first, got, want)
					break
				}
			}
		}
	}
}

func TestWhatCannotBeReadUnwrapsToItsCause(t *testing.T) {
	c, err := (&outage{end: 1000}).disc(synth.Files{"a.pcd": pac}, false).Open()
	testenv.Check(t, err)
	gone := func() (*volume.Volume, error) { return nil, fs.ErrNotExist }
	_, unopened := (&Disc{read: gone, settings: settings{report: ignoreProblem}}).Open()
	for name, err := range map[string]error{"a picture": c.Names[0].Value.Unread, "a disc": unopened} {
		if !fault.IsFromReader(err) || errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAFailureToReadIsNeverWordedAsDamage(t *testing.T) {
	var o outage
	c, err := o.disc(synth.Files{"a.pcd": pac}, false).Open()
	testenv.Check(t, err)
	for goodReads := range 3 {
		o = outage{first: goodReads + 1, end: 1 << 30}
		problem := NewJudge(c.Flatten().Pictures[0], new([]byte)).Verdict(decode.Base).Problem()
		if problem == nil || !problem.IsTransient() || strings.Contains(problem.Message, "damaged") {
			t.Errorf("after %d reads it is %v", goodReads, problem)
		}
	}
}
