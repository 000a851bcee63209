package tree

import (
	"fmt"
	iofs "io/fs"
	"testing"

	"golang.org/x/sync/errgroup"

	"pcdfs/decode"
	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

func TestFourReadersOfASlowSourceMakeOnePass(t *testing.T) {
	for name, pathOf := range map[string]func(n int) string{
		"decoded":   func(n int) string { return fmt.Sprintf("ycc/best/IMG%04d.ycc", n) },
		"originals": func(n int) string { return "original/" + synth.ImagePath(n) },
	} {
		t.Run(name, func(t *testing.T) {
			disctest.EachPass(t, func(t *testing.T, pass *disctest.Pass) {
				files, err := Open(pass.Source, Options{Options: pass.Options})
				testenv.Check(t, err)
				defer files.Close()
				pass.Begin()
				var readers errgroup.Group
				readers.SetLimit(4)
				for i := range disctest.PassPictures {
					readers.Go(func() error {
						_, err := iofs.ReadFile(files, pathOf(i+1))
						return err
					})
				}
				testenv.Check(t, readers.Wait())
				pass.Require(t, disctest.PassPictures+1) // the readers choose the order, but no picture is left half read
			})
		})
	}
}

func TestABegunTreeShowsItsOverviewAndThenItsFiles(t *testing.T) {
	files := synth.Files{synth.ImagePath(1): small(), synth.ImagePath(2): small()}
	files["PHOTO_CD/OVERVIEW.PCD"] = synth.Overview(small(), small())
	begun, err := Begin(testenv.Write(t, t.TempDir(), files), Options{})
	testenv.Check(t, err)
	defer begun.Close()
	_, err = begun.Stat("srgb/best/IMG0002.png") // it waits
	testenv.Check(t, err)
	progress := begun.Progress()
	if !progress.IsDone || progress.Total != 3 || progress.Preview == nil || len(progress.Preview.Thumbnails) != 2 {
		t.Fatalf("the progress is %+v", progress)
	}
	if p, err := progress.Preview.Picture(t.Context(), "IMG0002"); err != nil || p == nil || p.Best != decode.Base {
		t.Errorf("the preview's picture is %+v: %v", p, err)
	}
}

func TestABegunTreeFailsAsOpenDoes(t *testing.T) {
	empty := t.TempDir()
	_, want := Open(empty, Options{})
	begun, err := Begin(empty, Options{})
	testenv.Check(t, err)
	_, statErr := begun.Stat(".")
	if got := begun.Wait(t.Context()); got == nil || got.Error() != want.Error() || statErr == nil {
		t.Errorf("Wait gives %v and Stat %v, want %v", got, statErr, want)
	}
	testenv.Check(t, begun.Close())
}
