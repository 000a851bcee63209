package export

import (
	"context"
	"fmt"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

func TestARecordFindsDecay(t *testing.T) {
	const flags = "--encodings rimm"
	for _, name := range []string{"rimm/base16/a.tif", "original/a.pcd", "metadata/a.json"} {
		for how, change := range changes {
			t.Run(name+" with "+how, func(t *testing.T) {
				p := setUp(t, synth.Files{"a.pcd": pacs()[0]})
				p.export("a.pcd", flags, wantWhole)
				decayed := p.change(name, change)
				p.requireReported(name + " changed")
				requireSaid(t, p.export("a.pcd", flags, wantRefused).Refused, "has changed since it was written")
				p.export("a.pcd", "--encodings ycc", wantRefused)
				p.export("a.pcd", flags+" --force", wantWhole)
				p.requireFile("replaced/"+name, decayed)
				p.requireWhole()
			})
		}
	}
}

func TestASecondRunWritesNothing(t *testing.T) {
	p := setUp(t, synth.Files{"a.pcd": pacs()[0]})
	if s := p.export("a.pcd", "--encodings srgb,rimm", wantWhole); s.Written != 4 || len(s.Renamed) > 0 {
		t.Errorf("the first run: %+v", s)
	}
	testenv.Write(t, p.out, synth.Files{"notes/mine.txt": nil, "srgb/.DS_Store": nil})
	if s := p.export("a.pcd", "--encodings srgb,rimm", wantWhole); s.Written != 0 || s.Unchanged != 4 {
		t.Errorf("the second run: %+v", s)
	}
	if r := p.requireWhole(); r.Checked != 4 {
		t.Errorf("%d files were checked", r.Checked)
	}
}

func TestAPictureWithNoneOfTheChosenResolutionsIsLacking(t *testing.T) {
	for name, file := range map[string][]byte{"whole": pacs()[0], "rescued": zeroed(pacs()[0], headerSector)} {
		t.Run(name, func(t *testing.T) {
			p := setUp(t, synth.Files{"in/a.pcd": file})
			s := p.export("in", "--encodings ycc --resolutions 16base --salvage", wantLacking)
			requireSaid(t, s.TooSmall, "add best to --resolutions")
		})
	}
}

func TestOtherOptionsUnderOneNameAreRefused(t *testing.T) {
	p := setUp(t, synth.Files{"a.pcd": pacs()[0]})
	p.export("a.pcd", "--view v=srgb,mono", wantWhole)
	p.export("a.pcd", "--view v=srgb,exposure=1", wantRefused)
}

func TestAnInterruptedExport(t *testing.T) {
	const flags, count = "--encodings ycc --pictures-only", 2*maxWorkers + 1 // some have not begun when the first ends
	files := synth.Files{}
	for i := range count {
		files[fmt.Sprint("in/", i, ".pcd")] = pacs()[i%3]
	}
	p := setUp(t, files)
	ctx, interrupt := context.WithCancel(t.Context())
	s, err := run(ctx, p.dir+"/in", p.out, p.options(flags), func(int) func(string) {
		p.requireFailure("in", flags, "another export is writing there")
		return func(string) { interrupt() }
	})
	if err == nil || len(s.Unfinished) == 0 || len(s.Unfinished) != count-s.Written {
		t.Fatalf("%+v, %v", s, err)
	}
	p.requireReported("cut short")
	p.export("in/0.pcd", flags, wantLacking) // a part of the source does not finish it
	if again := p.export("in", flags, wantWhole); again.Unchanged < s.Written {
		t.Errorf("%d files were written, and %d kept", s.Written, again.Unchanged)
	}
	p.requireWhole()
}
