package rip

import (
	"bytes"
	"errors"
	"maps"
	"os"
	"slices"
	"testing"
	"time"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/lock"
	"pcdfs/internal/source/sector"
)

// newOutput returns an empty rip with a layout.
func newOutput(t *testing.T, l layout) *output {
	f := openRip(t, newCue(t))
	testenv.Check(t, f.arrange(l))
	return f
}

func filledSector(value byte) []byte { return bytes.Repeat([]byte{value}, sector.RawSize) }

func TestOnlyABetterSectorReplacesOne(t *testing.T) {
	worstToBest := []grade{missing, unconfirmed, blank, zeros, unchecked, good}
	count := len(worstToBest)
	for rank, offered := range worstToBest {
		f := newOutput(t, numbered(dataTrack(1, 0, 10+count)))
		_, err := f.store(bytes.Repeat(filledSector(1), count), 10, worstToBest)
		testenv.Check(t, err)
		stored, err := f.store(bytes.Repeat(filledSector(2), count), 10, slices.Repeat([]grade{offered}, count))
		if stored != rank || err != nil {
			t.Errorf("grade %d has replaced %d sectors: %v", offered, stored, err)
		}
		for i, before := range worstToBest {
			raw, _ := f.read(10 + i)
			if isReplaced := isAll(raw, 2); isReplaced != (i < rank) || f.grades[10+i] != worstToBest[max(i, rank)] {
				t.Errorf("grade %d over grade %d: replaced is %t, with grade %d", offered, before, isReplaced, f.grades[10+i])
			}
		}
	}
}

func TestASectorThatCouldNotBeWrittenStaysMissing(t *testing.T) {
	r := newRipper("drive", defaults)
	r.out = newOutput(t, numbered(audioTrack(1, 0, 10)))
	writable := r.out.bin
	readOnly, err := os.Open(writable.Name())
	testenv.Check(t, err)
	defer readOnly.Close()
	r.out.bin = readOnly
	if err := r.store(filledSector(1), 3, []grade{good}); err == nil || r.out.grades[3] != missing || r.summary.Read > 0 {
		t.Errorf("got grade %d and %v", r.out.grades[3], err)
	}
	r.out.bin = writable
}

func TestWhatACrashLeavesOfAudio(t *testing.T) {
	r := newRipper("drive", defaults)
	r.out = newOutput(t, numbered(audioTrack(1, 0, 10)))
	r.lastSaved = time.Now().Add(-saveEvery)
	testenv.Check(t, r.store(filledSector(1), 3, []grade{good}))
	r.lastSaved = time.Now().Add(time.Hour)
	testenv.Check(t, r.store(filledSector(1), 4, []grade{good}))
	testenv.Check(t, r.out.close()) // without saving
	if got, want := openRip(t, r.out.cue).grades[2:5], []grade{missing, good, unconfirmed}; !slices.Equal(got, want) {
		t.Errorf("unread, saved and unsaved audio have the grades %v, want %v", got, want)
	}
}

func TestTwoRunsDoNotWriteToOneRip(t *testing.T) {
	cue := copyRip(t, portfolioRip())
	openRip(t, cue)
	expectImageRefused(t, portfolioRip(), cue, lock.ErrHeld.Error())
}

func TestGradeOf(t *testing.T) {
	const address, modeAt, submodeAt = 200, sector.HeaderSize - 1, sector.HeaderSize + 2
	bare := func(value byte) func([]byte) {
		return func(raw []byte) { sector.WriteBare(raw, address, filledSector(value)) }
	}
	for name, c := range map[string]struct {
		change func(raw []byte)
		want   grade
	}{
		"intact":               {func([]byte) {}, good},
		"a wrong byte":         {func(raw []byte) { raw[1000]++ }, missing},
		"another address":      {func(raw []byte) { sector.WriteHeader(raw, address+1, 2) }, missing},
		"no sync":              {func(raw []byte) { raw[1] = 0 }, missing},
		"a link":               {func(raw []byte) { raw[modeAt] |= 0x20 }, missing},
		"mode 0 with data":     {func(raw []byte) { raw[modeAt] = 0 }, missing},
		"its end wiped":        {func(raw []byte) { clear(raw[2000:]) }, missing},
		"nothing but a header": {func(raw []byte) { clear(raw[sector.HeaderSize:]) }, blank},
		"redumper's filler":    {bare(0x55), blank},
		"zeros from an ISO":    {bare(0), zeros},
		"data from an ISO":     {bare(7), unchecked},
		"Form 2 without a checksum": {func(raw []byte) {
			raw[submodeAt], raw[submodeAt+4] = 0x20, 0x20
			clear(raw[sector.RawSize-4:])
		}, good},
	} {
		t.Run(name, func(t *testing.T) {
			raw := slices.Clone(portfolio().Sectors[address])
			c.change(raw)
			if got := gradeOf(raw, address); got != c.want {
				t.Errorf("got grade %d, want %d", got, c.want)
			}
		})
	}
}

func TestBytesThatNoChecksumCoversAreReset(t *testing.T) {
	empty := make([]byte, sector.RawSize)
	sector.WriteHeader(empty, 200, 2)
	for name, want := range map[string][]byte{"an intact sector": portfolio().Sectors[200], "a blank one": empty} {
		raw := slices.Clone(want)
		raw[sector.RawSize-1]++
		if gradeAndNormalise(raw, 200); !bytes.Equal(raw, want) {
			t.Errorf("%s keeps a wrong byte in its parity", name)
		}
	}
}

func TestASheetOfCountlessGapsStaysReadableAndHidesNone(t *testing.T) {
	for _, gaps := range []int{maxRemarks, 50_000} {
		f := &output{cue: "d.cue"}
		f.setLayout(numbered(audioTrack(1, 200_000, 4*gaps+sector.RunOut)))
		for address := f.layout[0].First; address < f.layout.end()-sector.RunOut; address += 4 {
			copy(f.grades[address:], []grade{missing, good, unchecked, good})
			f.hasFailed[address], f.isUnasked[address] = true, true
		}
		sheet := f.sheet()
		state, err := parseSheet(sheet)
		if err != nil || len(sheet) > maxSheetSize {
			t.Fatalf("%d gaps give a sheet of %d bytes: %v", gaps, len(sheet), err)
		}
		isMissing, isConfirmed := marked(state.missingAudio, f.layout.end()), state.confirmedAudio()
		for address := f.layout[0].First; address < f.layout.end()-sector.RunOut; address += 4 {
			if !isMissing[address] || isConfirmed[address+2] {
				t.Fatalf("with %d gaps, the sheet hides the state of sector %d or %d", gaps, address, address+2)
			}
		}
	}
}

func TestBatchesHoldOnlyWholeSectorsOfASession(t *testing.T) {
	f := newOutput(t, numbered(dataTrack(1, 0, batchSize+10), dataTrack(2, 2000, 10), audioTrack(3, 2100, 10)))
	testenv.Check(t, f.bin.Truncate(2105*sector.RawSize-1))
	var got []extent
	testenv.Check(t, f.eachBatch(func(raw []byte, first int) error {
		got = append(got, sectors(first, len(raw)/sector.RawSize))
		return nil
	}))
	if want := []extent{{0, batchSize}, sectors(batchSize, 10), {2000, 2010}, {2100, 2104}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// Later releases must be able to read this.
func TestTheTextOfASheet(t *testing.T) {
	const want = `REM PCDFS-RIP 2
REM PCDFS-DISC SESSIONS 2 DATA 2 AUDIO 1
REM PCDFS-WITHOUT-EDC 1
FILE "d.bin" BINARY
REM PCDFS-EXTENT 1 SESSION 1 FIRST 0 SECTORS 10 AUDIO false
  TRACK 01 MODE1/2352
    INDEX 01 00:00:00
REM PCDFS-EXTENT 2 SESSION 1 FIRST 160 SECTORS 10 AUDIO true
  TRACK 02 AUDIO
    INDEX 00 00:00:10
    INDEX 01 00:02:10
REM PCDFS-EXTENT 3 SESSION 2 FIRST 4576 SECTORS 10 AUDIO false
  TRACK 03 MODE2/2352
    INDEX 00 00:02:20
    INDEX 01 01:01:01
REM PCDFS-MISSING 162 6
REM PCDFS-UNCHECKED 161 1
REM PCDFS-UNASKED 165 5
REM PCDFS-FAILED 5 1
REM PCDFS-END
`
	f := newOutput(t, numbered(dataTrack(1, 0, 10), audioTrack(1, 160, 10), dataTrack(2, 4576, 10)))
	mode1 := filledSector(1)
	sector.WriteHeader(mode1, 0, 1)
	_, err := f.store(mode1, 0, []grade{good})
	testenv.Check(t, err)
	f.grades[1], f.grades[160], f.grades[161], f.hasFailed[5] = unchecked, good, unchecked, true
	clear(f.isUnasked[:165])
	if got := string(f.sheet()); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestABinIsNeverShortened(t *testing.T) {
	longer := slices.Concat(testenv.Read(t, BinPath(portfolioRip())), filledSector(7))
	cue := writeRip(t, testenv.Read(t, portfolioRip()), longer)
	ripDrive(t, disctest.NewDrive(portfolio()), cue, 0)
	if !bytes.Equal(testenv.Read(t, BinPath(cue)), longer) {
		t.Error("it has changed")
	}
}

func TestASheetThatCannotBeSavedIsKeptAndTheBinDoesNotGrow(t *testing.T) {
	f := newOutput(t, numbered(dataTrack(1, 0, 10)))
	before := checksums(t, f.cue)
	testenv.Check(t, os.Mkdir(f.cue+".pcdfs-partial", 0o777))
	if err := f.arrange(numbered(dataTrack(1, 0, 10), audioTrack(1, 160, 10))); err == nil {
		t.Error("it has not failed")
	}
	if after := checksums(t, f.cue); !maps.Equal(before, after) {
		t.Errorf("the files have changed from %v to %v", before, after)
	}
}

func TestConfirmedSilenceIsStillGoodInTheNextRun(t *testing.T) {
	f := newOutput(t, numbered(audioTrack(1, 0, 10)))
	_, err := f.store(filledSector(0), 3, []grade{good})
	testenv.Check(t, errors.Join(err, f.save(), f.close()))
	if got := openRip(t, f.cue).grades[3]; got != good {
		t.Errorf("got grade %d", got)
	}
}
