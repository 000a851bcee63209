package rip

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

func sessionsOf(scenes ...synth.Scene) []synth.Session {
	var d synth.Disc
	for i, scene := range scenes {
		d.Add(synth.Files{synth.ImagePath(i + 1): synth.Spec{Scene: scene, Highest: decode.Base, Grain: 3}.Encode().Pac})
	}
	return d.Sessions
}

var (
	holiday     = sync.OnceValue(func() []synth.Session { return sessionsOf(synth.Sunset, synth.Balloons) })
	holidayDisc = sync.OnceValue(func() disctest.Disc { return disctest.DiscOf(holiday()) })
	defaults    = Options{Retries: DefaultRetries, MaxFailures: DefaultMaxFailures}
)

func dead(first, end, reads int) disctest.Misbehaviour {
	return disctest.Misbehaviour{Quirk: disctest.Dead, First: first, End: end, N: reads}
}

const always = 999

func tryDrive(ctx context.Context, t *testing.T, device *disctest.Drive, cue string, opts Options) (*Summary, error) {
	d, err := drive.New(ctx, device.Device())
	testenv.Check(t, err)
	return FromDrive(ctx, d, "drive", cue, opts)
}

func ripDrive(t *testing.T, device *disctest.Drive, cue string, missing int) *Summary {
	t.Helper()
	s, err := tryDrive(t.Context(), t, device, cue, defaults)
	testenv.Check(t, err)
	if s.Missing != missing || s.IsWhole() != (missing == 0) {
		t.Fatalf("want %d missing: %+v", missing, s)
	}
	return s
}

func ripImage(t *testing.T, image, cue string, whole bool) *Summary {
	t.Helper()
	s, err := Run(t.Context(), image, cue, Options{})
	testenv.Check(t, err)
	if s.IsWhole() != whole {
		t.Fatalf("%s: %+v", image, s)
	}
	return s
}

func newCue(t *testing.T) string { return filepath.Join(t.TempDir(), "d.cue") }

func contentOf(t *testing.T, cue string) []byte {
	return append(testenv.Read(t, cue), testenv.Read(t, BinPath(cue))...)
}

// expectAsFromAHealthyDisc compares a rip with one that was made in one go.
func expectAsFromAHealthyDisc(t *testing.T, cue string) {
	t.Helper()
	clean := newCue(t)
	ripDrive(t, disctest.NewDrive(holidayDisc()), clean, 0)
	entries, _ := os.ReadDir(filepath.Dir(cue))
	if !bytes.Equal(contentOf(t, cue), contentOf(t, clean)) || len(entries) != 2 {
		t.Errorf("it differs, or left %v:\n%s", entries, testenv.Read(t, cue))
	}
}

func TestAHealthyDisc(t *testing.T) {
	device, cue := disctest.NewDrive(holidayDisc()), newCue(t)
	ripDrive(t, device, cue, 0)
	first, second := holiday()[0].Raw(2352), holiday()[1].Raw(2352)
	gap, runOut := make([]byte, holiday()[1].First*2352-len(first)), make([]byte, sector.RunOut*sector.RawSize)
	if !bytes.Equal(testenv.Read(t, BinPath(cue)), slices.Concat(first, gap, second, runOut)) {
		t.Error("the sectors differ")
	}
	if device.Failures > len(holiday()) || device.SlowReads > 0 {
		t.Errorf("%d failed reads, and %d slow ones", device.Failures, device.SlowReads)
	}
	device.Failures = 0
	if s := ripDrive(t, device, cue, 0); s.Read > 0 || device.Failures > 0 {
		t.Errorf("a second run: %+v, with %d failed reads", s, device.Failures)
	}
	again := newCue(t)
	ripImage(t, cue, again, true)
	expectAsFromAHealthyDisc(t, again)
}

func TestAScratchedDisc(t *testing.T) {
	device, cue := disctest.NewDrive(holidayDisc(), dead(200, 201, always), dead(300, 301, 4)), newCue(t)
	s := ripDrive(t, device, cue, 1)
	if s.Pictures[0].Missing != 1 || !s.Pictures[0].Result.Resolutions[1].Whole || !s.Pictures[1].IsWhole() ||
		device.SlowReads == 0 ||
		device.Speed != drive.Fastest {
		t.Errorf("%+v, after %d slow reads", s, device.SlowReads)
	}
	other := disctest.NewDrive(holidayDisc(), dead(100, 101, always), dead(300, 301, always))
	if s := ripDrive(t, other, cue, 0); s.Read != 1 {
		t.Errorf("%+v", s)
	}
	expectAsFromAHealthyDisc(t, cue)
}

func TestAnotherDiscIsRefused(t *testing.T) {
	cue := newCue(t)
	ripDrive(t, disctest.NewDrive(holidayDisc()), cue, 0)
	for _, other := range [][]synth.Session{sessionsOf(synth.Sunset, synth.Sunset), sessionsOf(synth.Balloons)} {
		s, err := tryDrive(t.Context(), t, disctest.NewDrive(disctest.DiscOf(other)), cue, Options{})
		if s != nil || err == nil || !strings.Contains(err.Error(), "another disc") {
			t.Errorf("got %v", err)
		}
	}
	expectAsFromAHealthyDisc(t, cue)
	foreign := testenv.Write(t, t.TempDir(), synth.Files{"a.bin": {1}, "b.cue": {1}})
	for _, name := range []string{"a.cue", "b.cue"} {
		if _, err := Run(t.Context(), cue, filepath.Join(foreign, name), Options{}); !errors.Is(err, errNotOurs) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAnInterruptedRipAndATornWrite(t *testing.T) {
	device, cue := disctest.NewDrive(holidayDisc()), newCue(t)
	ctx, interrupt := context.WithCancel(t.Context())
	first, err := tryDrive(ctx, t, device, cue, Options{Progress: func(_ string, done, total int) {
		if done > total/3 {
			interrupt()
		}
	}})
	if !errors.Is(err, context.Canceled) || first.Read == 0 {
		t.Fatalf("%+v, %v", first, err)
	}
	testenv.Check(t, os.Truncate(BinPath(cue), 200*sector.RawSize+1000))
	if s := ripDrive(t, device, cue, 0); s.Read != s.Sectors-200 {
		t.Errorf("%+v", s)
	}
	expectAsFromAHealthyDisc(t, cue)
}

func TestADriveThatRefusesRawReads(t *testing.T) {
	device, cue := disctest.NewDrive(holidayDisc(), disctest.Misbehaviour{Quirk: disctest.NoRaw}), newCue(t)
	s := ripDrive(t, device, cue, 0)
	file, _ := disctest.Open(t, cue).Files.Find(synth.ImagePath(1))
	if !s.Cooked || s.Unchecked != s.Sectors || file.Evidence() != volume.Structure ||
		!bytes.Contains(testenv.Read(t, cue), []byte("WITHOUT-EDC")) {
		t.Errorf("%+v, on the evidence of %s", s, file.Evidence())
	}
	ripDrive(t, disctest.NewDrive(holidayDisc()), cue, 0)
	expectAsFromAHealthyDisc(t, cue)
}

func TestBadImagesMakeAGoodOne(t *testing.T) {
	spoiled := func(sessions int, lost ...int) []byte {
		var image []byte
		for _, s := range holiday()[:sessions] {
			image = append(image, s.Raw(2352)...)
		}
		for _, index := range lost {
			copy(image[index*2352+100:], bytes.Repeat([]byte{0x55}, 2000))
		}
		image[50*2352+700]++  // which parity mends
		image[60*2352+2300]++ // in the parity itself
		return image
	}
	dir, cue := testenv.Write(t, t.TempDir(),
		synth.Files{"1.bin": spoiled(1, 16, 100), "2.bin": spoiled(2, 200, 600)}), newCue(t)
	if s := ripImage(t, dir+"/1.bin", cue, false); s.Missing != 2 || s.Mended != 1 {
		t.Errorf("%+v", s)
	}
	if s := ripImage(t, dir+"/2.bin", cue, false); s.Missing != 1 || !s.Pictures[0].IsWhole() {
		t.Errorf("%+v", s)
	}
	ripDrive(t, disctest.NewDrive(holidayDisc()), cue, 0)
	expectAsFromAHealthyDisc(t, cue)
}

func TestMissingAudioIsRemembered(t *testing.T) {
	data, sound := holiday()[0].Raw(2352), bytes.Repeat([]byte{1, 2, 3}, 784*200)
	sheet := fmt.Appendf(nil,
		"FILE d.bin BINARY\nTRACK 1 MODE2/2352\nINDEX 01 00:00:00\nFILE a.bin BINARY\nTRACK 2 AUDIO\nPREGAP 00:02:00\n"+
			"INDEX 01 00:00:00\n")
	dir, cue := testenv.Write(t, t.TempDir(), synth.Files{
		"d.bin":    data,
		"a.bin":    sound,
		"good.cue": sheet,
		"bad.cue":  append(slices.Clone(sheet), "REM PCDFS-MISSING 50 3\n"...),
	}), newCue(t)
	if s := ripImage(t, dir+"/bad.cue", cue, false); s.MissingAudio != 3 {
		t.Errorf("%+v", s)
	}
	gaps, _ := disctest.Open(t, cue).Audio[0].Samples.Copy(volume.Discard{})
	if len(gaps) != 1 || gaps[0].Start != 50*2352 || gaps[0].End != 53*2352 {
		t.Errorf("the rip's sound has the gaps %v", gaps)
	}
	s := ripImage(t, dir+"/good.cue", cue, true)
	if s.Read != 3 || !bytes.HasSuffix(testenv.Read(t, BinPath(cue)), sound) {
		t.Errorf("%+v", s)
	}
	testenv.Run(t, dir, "chdman", "createcd", "-i", cue, "-o", "d.chd")
	again := newCue(t)
	ripImage(t, dir+"/d.chd", again, true)
	if !bytes.Equal(contentOf(t, again), contentOf(t, cue)) {
		t.Errorf("through CHD it becomes\n%s", testenv.Read(t, again))
	}
}

func TestADiscThatDiffersInOnePictureIsAnother(t *testing.T) {
	const pictures = 40
	usual, odd := synth.Spec{
		Scene:   synth.Sunset,
		Highest: decode.Base,
	}, synth.Spec{
		Scene:   synth.Balloons,
		Highest: decode.Base,
	}
	pac, files := usual.Encode().Pac, synth.Files{}
	for i := range pictures {
		files[synth.ImagePath(i+1)] = slices.Clone(pac)
	}
	first := new(synth.Disc).Add(files)
	files[synth.ImagePath(17)] = odd.Encode().Pac
	second := new(synth.Disc).Add(files)
	dir, cue := testenv.Write(t, t.TempDir(), synth.Files{"1.iso": first.Data, "2.iso": second.Data}), newCue(t)
	ripImage(t, dir+"/1.iso", cue, true)
	if _, err := Run(t.Context(), dir+"/2.iso", cue, Options{}); !errors.Is(err, ErrOtherDisc) {
		t.Errorf("from an image: %v", err)
	}
	device := disctest.NewDrive(disctest.DiscOf([]synth.Session{second}))
	if _, err := tryDrive(t.Context(), t, device, cue, defaults); !errors.Is(err, ErrOtherDisc) {
		t.Errorf("from a drive: %v", err)
	}
}

func TestOneOtherSectorWithAChecksumIsAnotherDisc(t *testing.T) {
	other := synth.Session{Data: slices.Clone(holiday()[0].Data)}
	other.Data[333*2048]++
	dir, cue := testenv.Write(
		t,
		t.TempDir(),
		synth.Files{"1.bin": holiday()[0].Raw(2352), "2.bin": other.Raw(2352)},
	), newCue(
		t,
	)
	ripImage(t, dir+"/1.bin", cue, true)
	if _, err := Run(t.Context(), dir+"/2.bin", cue, Options{}); !errors.Is(err, ErrOtherDisc) {
		t.Errorf("got %v", err)
	}
}

func TestASectorWithoutAChecksumNeverReplacesOneWith(t *testing.T) {
	cue := newCue(t)
	ripDrive(t, disctest.NewDrive(holidayDisc()), cue, 0)
	f, err := openOutput(cue)
	testenv.Check(t, err)
	for g := range good + 1 {
		if stored, err := f.store(bytes.Repeat([]byte{1}, sector.RawSize), 100, []grade{g}); stored > 0 || err != nil {
			t.Errorf("grade %d was stored (%v)", g, err)
		}
	}
	testenv.Check(t, f.close())
	expectAsFromAHealthyDisc(t, cue)
}

func TestARipIsNotWrittenOverItsSource(t *testing.T) {
	cue := newCue(t)
	ripDrive(t, disctest.NewDrive(holidayDisc()), cue, 0)
	for _, source := range []string{cue, BinPath(cue)} {
		if _, err := Run(
			t.Context(),
			source,
			cue,
			Options{},
		); err == nil ||
			!strings.Contains(err.Error(), "over the source") {
			t.Errorf("%s: %v", source, err)
		}
	}
}

func TestTwoISOsWithOtherHolesMerge(t *testing.T) {
	withHoles := func(filler byte, sectors ...int) []byte {
		image := slices.Clone(holiday()[0].Data)
		for _, at := range sectors {
			copy(image[at*2048:], bytes.Repeat([]byte{filler}, 2048))
		}
		return image
	}
	dir := testenv.Write(t, t.TempDir(),
		synth.Files{"1.iso": withHoles(0, 200, 201), "2.iso": withHoles(0x55, 23, 300), "whole.iso": holiday()[0].Data})
	whole := newCue(t)
	ripImage(t, dir+"/whole.iso", whole, true)
	for _, order := range [][2]string{{"/1.iso", "/2.iso"}, {"/2.iso", "/1.iso"}} {
		cue := newCue(t)
		ripImage(t, dir+order[0], cue, false)
		ripImage(t, dir+order[1], cue, true)
		if !bytes.Equal(contentOf(t, cue), contentOf(t, whole)) {
			t.Errorf("%v differs from the whole image", order)
		}
	}
}

// The sheets are as release f344ea2 wrote them. It put the sessions back to back.
func TestAPackedRipOpensAndResumes(t *testing.T) {
	first, second := holiday()[0].Raw(2352), holiday()[1].Raw(2352)
	count, start := len(first)/2352, holiday()[1].First
	const sheet = "REM PCDFS-RIP 1\nFILE \"d.bin\" BINARY\nREM SESSION 01\n" +
		"REM PCDFS-TRACK 1 SESSION 1 FIRST 0 SECTORS %d AUDIO false\n  TRACK 01 MODE2/2352\n    INDEX 01 00:00:00\n%s" +
		"REM PCDFS-TRACK 2 SESSION %d FIRST %d SECTORS %d AUDIO false\n  TRACK 02 MODE2/2352\n    INDEX 01 %s\n"
	holed := slices.Clone(second)
	clear(holed[200*2352:][:2352])
	for name, files := range map[string]synth.Files{
		"with its sessions": {
			"d.bin": slices.Concat(first, holed, make([]byte, 2*2352)),
			"d.cue": fmt.Appendf(nil, sheet, count, "REM SESSION 02\n", 2, start, len(second)/2352+2, clock(count)),
		},
		"from a drive whose sessions were not understood": {
			"d.bin": slices.Concat(first, make([]byte, start*2352-len(first)), holed, make([]byte, 2*2352)),
			"d.cue": fmt.Appendf(nil, sheet, start-150, "", 1, start, len(second)/2352+2, clock(start)),
		},
	} {
		t.Run(name, func(t *testing.T) {
			cue := testenv.Write(t, t.TempDir(), files) + "/d.cue"
			if _, err := disctest.ReadFile(disctest.Open(t, cue), synth.ImagePath(1)); err != nil {
				t.Error(err)
			}
			if s := ripDrive(t, disctest.NewDrive(holidayDisc()), cue, 0); s.Read != 1 {
				t.Errorf("%+v", s)
			}
			expectAsFromAHealthyDisc(t, cue)
		})
	}
}

func TestOtherProgramsReadTheRip(t *testing.T) {
	cue := newCue(t)
	dir, second := filepath.Dir(cue), holiday()[1]
	ripDrive(t, disctest.NewDrive(holidayDisc()), cue, 0)
	testenv.Run(t, dir, "bchunk", "d.bin", "d.cue", "track")
	for i, session := range holiday() {
		if !bytes.HasPrefix(testenv.Read(t, dir, fmt.Sprintf("track%02d.iso", i+1)), session.Data) {
			t.Errorf("bchunk gives other bytes for track %d", i+1)
		}
	}
	listed, _ := testenv.Run(t, dir, "cd-info", "--no-analyze", "--no-device-info", "--cue-file", "d.cue")
	shown, _ := testenv.Run(t, dir, "cdrdao", "show-toc", "d.cue")
	if !strings.Contains(listed, fmt.Sprintf(" %06d XA", second.First)) ||
		!strings.Contains(shown, fmt.Sprintf("START  %s(%6d)", clock(second.First), second.First)) {
		t.Errorf("the second session is not at %d:\n%s\n%s", second.First, listed, shown)
	}
	testenv.Run(t, dir, "chdman", "createcd", "-c", "cdzl", "-i", "d.cue", "-o", "d.chd")
	again := newCue(t)
	ripImage(t, dir+"/d.chd", again, true)
	expectAsFromAHealthyDisc(t, again)
}

func TestTheCorpusTries(t *testing.T) {
	cue, worn := newCue(t), newCue(t)
	ripImage(t, testenv.Corpus(t, "rescue/first-try.bin"), cue, false)
	ripImage(t, testenv.Corpus(t, "rescue/second-try.bin"), cue, true)
	s := ripImage(t, testenv.Corpus(t, "rescue/worn.bin"), worn, true)
	if s.Mended == 0 || !bytes.Equal(contentOf(t, cue), contentOf(t, worn)) {
		t.Errorf("the two ways differ: %+v", s)
	}
	ripImage(t, testenv.Corpus(t, "faults/lost-sessions/b.cue"), newCue(t), false)
	ripImage(t, testenv.Corpus(t, "faults/lost-sessions/a.ccd"), newCue(t), false)
	for _, name := range []string{
		"drive/three.bin", "faults/scrambled/d.ccd", "faults/appended/1.toc", "faults/huffman.chd",
		"faults/collection/good.iso",
	} {
		ripImage(t, testenv.Corpus(t, name), newCue(t), true)
	}
}
