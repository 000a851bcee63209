package rip

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/synth"
)

const otherDisc = "is a rip of another disc"

func TestAnotherDiscIsRefused(t *testing.T) {
	cue := newCue(t)
	ripDrive(t, disctest.NewDrive(holidayDisc()), cue, 0)
	for name, other := range map[string][]synth.Session{
		"another picture in the second session": sessionsOf(sunset(), sunset()),
		"one session, with another picture":     sessionsOf(balloons()),
	} {
		t.Run(name, func(t *testing.T) { expectDriveRefused(t, disctest.NewDrive(disctest.DiscOf(other)), cue, otherDisc) })
	}
}

// The two sectors of the first picture that a drive is asked for when it is compared with a rip.
const comparedInBase16, comparedInBase = pictureStart + 12, pictureStart + 200

func TestWhichDifferencesInADriveShowAnotherDisc(t *testing.T) {
	session := holiday()[0]
	one := changed(session, sectors(comparedInBase16, 1))
	two := changed(one, sectors(comparedInBase, 1))
	raw, iso := writeImage(t, "d.bin", session.Raw(sector.RawSize)), writeImage(t, "d.iso", session.Data)
	noRaw := []disctest.Misbehaviour{anywhere(disctest.NoRaw)}
	staleTwice := disctest.Misbehaviour{Quirk: disctest.Stale, First: 23, End: 300, N: 2}
	for _, c := range []struct {
		name, rippedFrom string
		inDrive          synth.Session
		odd              []disctest.Misbehaviour
		isOther          bool
	}{
		{name: "one, between checksums", rippedFrom: raw, inDrive: one, isOther: true},
		{name: "one, and the rip has no checksum", rippedFrom: iso, inDrive: one},
		{name: "one, and the drive gives no checksum", rippedFrom: raw, inDrive: one, odd: noRaw},
		{name: "two, and the rip has no checksums", rippedFrom: iso, inDrive: two, isOther: true},
		{name: "two, and the drive gives no checksums", rippedFrom: raw, inDrive: two, odd: noRaw, isOther: true},
		{name: "the drive's own mistakes", rippedFrom: raw, inDrive: session, odd: append(noRaw, staleTwice)},
	} {
		t.Run(c.name, func(t *testing.T) {
			cue, device := newCue(t), disctest.NewDrive(disctest.DiscOf([]synth.Session{c.inDrive}), c.odd...)
			ripToWhole(t, c.rippedFrom, cue)
			if c.isOther {
				expectDriveRefused(t, device, cue, otherDisc)
			} else {
				ripDrive(t, device, cue, 0)
			}
		})
	}
}

func TestADiscThatCannotBeComparedIsRefused(t *testing.T) {
	device := disctest.NewDrive(portfolio(), dead(0, portfolio().Tracks[0].End(), always))
	expectDriveRefused(t, device, copyRip(t, portfolioRip()), "no sector could be compared")
}

func TestTheComparisonGoesOnPastScratches(t *testing.T) {
	scratch := dead(18, comparedInBase, always)
	other := disctest.DiscOf([]synth.Session{changed(holiday()[0], sectors(comparedInBase, 1))}).WithAudio(200)
	expectDriveRefused(t, disctest.NewDrive(other, scratch), copyRip(t, portfolioRip()), otherDisc)
}

func TestSameTracksOnly(t *testing.T) {
	strict, firstSession := Options{SameTracksOnly: true}, writeImage(t, "1.bin", holiday()[0].Raw(sector.RawSize))
	cue := newCue(t)
	for _, step := range []string{"starting a rip", "adding the same image again"} {
		if _, err := Run(t.Context(), firstSession, cue, strict); err != nil {
			t.Fatalf("%s: %v", step, err)
		}
	}
	expectRefusal(t, cue, otherDisc, func() (*Summary, error) { return Run(t.Context(), portfolioRip(), cue, strict) })
	ripToWhole(t, portfolioRip(), cue)
}

func TestAudioIsNotWrittenOverData(t *testing.T) {
	longer, cue := holiday()[0], newCue(t)
	longer.Data = slices.Concat(longer.Data, bytes.Repeat([]byte{1}, 400*sector.DataSize))
	ripToWhole(t, writeImage(t, "d.bin", longer.Raw(sector.RawSize)), cue)
	expectImageRefused(t, portfolioRip(), cue, "or the other way round")
}

func TestADiscThatDiffersInOnePictureIsAnother(t *testing.T) {
	const pictures, different = 8, 5
	files := synth.Files{}
	for i := range pictures {
		files[synth.ImagePath(i+1)] = slices.Clone(sunset())
	}
	first := new(synth.Disc).Add(files)
	files[synth.ImagePath(different)] = balloons()
	second, cue := new(synth.Disc).Add(files), newCue(t)
	ripToWhole(t, writeImage(t, "1.iso", first.Data), cue)
	expectImageRefused(t, writeImage(t, "2.iso", second.Data), cue, otherDisc)
	expectDriveRefused(t, disctest.NewDrive(disctest.DiscOf([]synth.Session{second})), cue, otherDisc)
}

func TestEachStretchOfARipWithoutADirectoryIsCompared(t *testing.T) {
	session := new(synth.Disc).Add(synth.Files{synth.ImagePath(1): sunset(), synth.ImagePath(2): balloons()})
	cue := newCue(t)
	ripDrive(t, disctest.NewDrive(disctest.DiscOf([]synth.Session{session})), cue, 0)
	sectorsOnly := testenv.Read(t, BinPath(cue))
	clear(sectorsOnly[:pictureSectors*sector.RawSize])
	other := disctest.DiscOf([]synth.Session{changed(session, sectors(pictureSectors+200, 1))})
	expectDriveRefused(t, disctest.NewDrive(other), writeRip(t, testenv.Read(t, cue), sectorsOnly), otherDisc)
}

func TestWhichDifferencesInAnImageShowAnotherDisc(t *testing.T) {
	const raw, iso = sector.RawSize, sector.DataSize
	session := holiday()[0]
	for _, c := range []struct {
		name string
		// first and second are the sector sizes of the two images, which differ in these sectors.
		first, second int
		differences   []extent
		isOther       bool
		differing     int
	}{
		{name: "one, between checksums", first: raw, second: raw, differences: []extent{sectors(333, 1)}, isOther: true},
		{name: "one, and the image has no checksum", first: raw, second: iso, differences: []extent{sectors(333, 1)}},
		{name: "one, and the rip has no checksum", first: iso, second: raw, differences: []extent{sectors(333, 1)}},
		{name: "a quarter of a picture", first: iso, second: iso, differences: []extent{sectors(200, 96)}, differing: 96},
		{name: "more than a quarter", first: iso, second: iso, differences: []extent{sectors(200, 97)}, isOther: true},
		{
			name: "as many, but a picture's length apart", first: iso, second: iso,
			differences: []extent{sectors(5, 1), sectors(294, 96)}, differing: 96,
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			cue, second := newCue(t), writeImage(t, "2.img", changed(session, c.differences...).Raw(c.second))
			ripToWhole(t, writeImage(t, "1.img", session.Raw(c.first)), cue)
			if c.isOther {
				expectImageRefused(t, second, cue, otherDisc)
			} else if s := ripToWhole(t, second, cue); s.Differing != c.differing {
				t.Errorf("%+v", s)
			}
		})
	}
}

func TestEndsInCluster(t *testing.T) {
	for name, c := range map[string]struct {
		last int
		want bool
	}{"within a picture": {pictureSectors - 1, true}, "a picture apart": {pictureSectors, false}} {
		var addresses []int
		for address := range pictureSectors / 4 {
			addresses = append(addresses, 1000+address)
		}
		if got := endsInCluster(append(addresses, 1000+c.last)); got != c.want {
			t.Errorf("%s: got %t", name, got)
		}
	}
}

func TestADiscThatIsChangedMidwayIsNoticed(t *testing.T) {
	other := disctest.DiscOf([]synth.Session{changed(holiday()[0], extent{150, 290})}).WithAudio(200)
	for name, c := range map[string]struct {
		disc disctest.Disc
		want error
	}{"for another": {other, errChanged}, "for itself": {portfolio(), nil}} {
		t.Run(name, func(t *testing.T) {
			device, cue, opts, isChanged := disctest.NewDrive(portfolio()), newCue(t), defaults, false
			opts.Progress = func(_ string, done, _ int) {
				if done > 160 && !isChanged {
					isChanged = true
					device.Insert(c.disc)
				}
			}
			if _, err := tryDrive(t.Context(), t, device, cue, opts); !errors.Is(err, c.want) {
				t.Errorf("got %v", err)
			}
			ripDrive(t, disctest.NewDrive(portfolio()), cue, 0)
			expectSame(t, cue, portfolioRip())
		})
	}
}

func TestARipOfNothingButAudioResumes(t *testing.T) {
	whole := portfolioRip()
	audioOnly := testenv.Read(t, BinPath(whole))
	clear(audioOnly[:portfolio().Tracks[1].First*sector.RawSize])
	cue := writeRip(t, asPacked(t, whole), audioOnly)
	expectDriveRefused(t, disctest.NewDrive(holidayDisc()), cue, otherDisc)
	ripDrive(t, disctest.NewDrive(portfolio()), cue, 0)
	expectSame(t, cue, whole)
}

func TestWhereADriveIsComparedWithARip(t *testing.T) {
	for name, c := range map[string]struct {
		files, held []extent
		latestData  int
		want        []int
	}{
		"in each file, and at the start of the track": {
			files: []extent{{0, 500}, {500, 1000}}, held: []extent{{0, 1000}}, want: []int{12, 28, 200, 216, 512, 700},
		},
		"in each stretch, if no file is known": {held: []extent{{384, 1000}}, want: []int{396, 584, 780, 968}},
		"next to a gap, and where reading stopped": {
			files: []extent{{0, 500}, {500, 1000}}, held: []extent{{505, 512}, {520, 600}}, latestData: 555,
			want: []int{520, 555, 599},
		},
	} {
		t.Run(name, func(t *testing.T) {
			tracks := numbered(dataTrack(1, 0, 1000))
			d, err := drive.New(t.Context(), disctest.NewDrive(disctest.Disc{Tracks: tracks}).Device())
			testenv.Check(t, err)
			s := &driveSource{ripper: &ripper{out: new(output), files: c.files}, drive: d, latestData: c.latestData}
			s.out.setLayout(tracks)
			for _, e := range c.held {
				copy(s.out.grades[e.first:], slices.Repeat([]grade{good}, e.size()))
			}
			if got := s.addressesToCompare(); !slices.Equal(got, c.want) {
				t.Errorf("got %v, want %v", got, c.want)
			}
		})
	}
}

func TestTheComparisonSpendsAThirdOfTheFailures(t *testing.T) {
	const maxFailures = 3
	for name, c := range map[string]struct {
		scratch  extent
		failures int
	}{
		"once a sector has agreed": {extent{19, pictureEnd}, maxFailures/3 + 1},
		"and more until one has":   {extent{0, comparedInBase}, 5},
	} {
		t.Run(name, func(t *testing.T) {
			device := disctest.NewDrive(portfolio())
			d, err := drive.New(t.Context(), device.Device())
			testenv.Check(t, err)
			s, err := newDriveSource(newRipper("drive", Options{MaxFailures: maxFailures}), d)
			testenv.Check(t, err)
			s.out = openRip(t, copyRip(t, portfolioRip()))
			s.findFiles()
			device.Odd = append(device.Odd, dead(c.scratch.first, c.scratch.end, always))
			if got, err := s.compare(t.Context()); err != nil || got.agreements < 1 || device.Failures != c.failures {
				t.Errorf("%+v after %d failures: %v", got, device.Failures, err)
			}
		})
	}
}

func TestSectorsThatComeJustBeforeTheDriveGoesAreCheckedToo(t *testing.T) {
	other := disctest.DiscOf([]synth.Session{changed(holiday()[0], extent{150, 290})}).WithAudio(200)
	// The drive gives one sector a command, so that a read can end halfway.
	device, cue, opts := disctest.NewDrive(portfolio(), anywhere(disctest.Limit)), newCue(t), defaults
	opts.Progress = func(_ string, done, _ int) {
		if done > 160 && len(device.Odd) == 1 {
			device.Odd = append(device.Odd, disctest.Misbehaviour{Quirk: disctest.Gone, First: done + 5, End: done + 6})
			device.Insert(other)
		}
	}
	_, err := tryDrive(t.Context(), t, device, cue, opts)
	if wrong, _ := wrongSectors(t, cue, portfolio()); err == nil || len(wrong) > 0 {
		t.Errorf("sectors %v are the other disc's: %v", wrong, err)
	}
}
