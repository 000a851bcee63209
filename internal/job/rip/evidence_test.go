package rip

import (
	"bytes"
	"slices"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/sector"
)

// These tests hand reads to weigh directly, with no drive, to pin down how many of which kind are believed.

// The addresses at which they do that.
const dataAddress, audioAddress = 200, 600

// newScales returns a source for the portfolio disc whose rip holds only the sectors before those two addresses.
func newScales(t *testing.T) *driveSource {
	r := newRipper("drive", defaults)
	r.out = newOutput(t, portfolio().Tracks)
	r.roles = r.out.layout.roles(nil)
	for _, address := range []int{dataAddress - 1, audioAddress - 1} {
		testenv.Check(t, r.store(portfolio().Sectors[address], address, []grade{good}))
	}
	return &driveSource{
		ripper: r, dataForm: drive.RawWithFlags, pending: map[int]*evidence{},
		isAccepted: make([]bool, len(r.roles)), isDisputed: make([]bool, len(r.roles)),
	}
}

// give passes reads of one sector to weigh. The length of each is its form.
func give(t *testing.T, s *driveSource, address int, reads ...[]byte) {
	for _, read := range reads {
		testenv.Check(t, s.weigh(address, slices.Clone(read), drive.Form(len(read))))
	}
}

func times(count int, read []byte) [][]byte { return slices.Repeat([][]byte{read}, count) }

// spoiled returns a copy of a raw sector with count wrong bytes from first on.
func spoiled(raw []byte, first, count int) []byte {
	raw = slices.Clone(raw)
	for at := first; at < first+count; at++ {
		raw[at] ^= byte(1 + at%251)
	}
	return raw
}

// flagged returns a raw sector followed by C2 flags that mark count bytes from first on.
func flagged(raw []byte, first, count int) []byte {
	flags := make([]byte, sector.FlagsSize)
	for at := first; at < first+count; at++ {
		flags[at/8] |= 0x80 >> (at % 8)
	}
	return slices.Concat(raw, flags)
}

func TestWhichReadsOfDataAreBelieved(t *testing.T) {
	const frameAt = sector.HeaderSize - 2
	right, before := portfolio().Sectors[dataAddress], portfolio().Sectors[dataAddress-1]
	hollow := slices.Concat(right[:sector.HeaderSize], make([]byte, sector.Mode2Size))
	nameless, misnamed := spoiled(right, 1, 1), slices.Clone(right)
	sector.WriteHeader(misnamed, dataAddress+1, 2)
	data, otherData, noData := dataOf(right), dataOf(spoiled(right, 500, 1)), make([]byte, sector.DataSize)
	scrambled := slices.Clone(right)
	sector.Scramble(scrambled)
	for _, c := range []struct {
		name  string
		reads [][]byte
		want  grade
	}{
		{"a checksum that holds", times(1, right), good},
		{"a scrambled sector", times(1, scrambled), good},
		{"a few wrong bytes", times(1, spoiled(right, 500, 40)), good},
		{"too many wrong bytes, again and again", times(5, spoiled(right, 500, 160)), missing},
		{"as many, with flags", times(1, flagged(spoiled(right, 500, 160), 500, 160)), good},
		{"a vote", [][]byte{spoiled(right, 100, 500), spoiled(right, 700, 500), spoiled(right, 1300, 500)}, good},
		{"an intact sector with another address", times(5, misnamed), missing},
		{"the same with a flag on its address, once", times(1, flagged(misnamed, frameAt, 1)), missing},
		{"the same with a flag on its address, twice", times(2, flagged(misnamed, frameAt, 1)), good},
		{"the same with a flag after its header", times(5, flagged(misnamed, sector.HeaderSize, 1)), missing},
		{"the right address, flagged, and a wrong byte", times(1, flagged(spoiled(right, 500, 1), frameAt, 1)), good},
		{"no address, once", times(1, nameless), missing},
		{"no address, twice", times(2, nameless), good},
		{"the sector before, without its address, twice", times(2, spoiled(before, 1, 1)), missing},
		{"blank, twice", times(2, hollow), missing},
		{"blank, three times", times(3, hollow), blank},
		{"blank and flagged", times(5, flagged(hollow, 500, 1)), missing},
		{"the data alone, once", times(1, data), missing},
		{"the data alone, twice", times(2, data), unchecked},
		{"the data alone, twice with other bytes", [][]byte{data, otherData}, missing},
		{"the data of the sector before, twice", times(2, dataOf(before)), missing},
		{"zeros as the data alone", times(5, noData), missing},
		{"data that fits the checksum of a failed read", [][]byte{spoiled(right, 500, 500), data}, good},
		{"data that does not fit it", [][]byte{spoiled(right, 500, 500), otherData}, missing},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newScales(t)
			give(t, s, dataAddress, c.reads...)
			stored, _ := s.out.read(dataAddress)
			got := s.out.grades[dataAddress]
			if got != c.want || s.isAccepted[dataAddress] != got.isPresent() {
				t.Errorf("got grade %d, want %d; accepted is %t", got, c.want, s.isAccepted[dataAddress])
			}
			if got.isComparable() && !bytes.Equal(dataOf(stored), data) {
				t.Error("the rip has wrong bytes")
			}
		})
	}
}

func TestTwoReadsAreTooFewWhileTheSectorBeforeIsUnknown(t *testing.T) {
	s, address := newScales(t), dataAddress+10
	give(t, s, address, times(2, dataOf(portfolio().Sectors[address]))...)
	if got := s.out.grades[address]; got != missing {
		t.Errorf("got grade %d", got)
	}
}

func TestABlankSectorReplacesZerosOnlyBetweenFiles(t *testing.T) {
	hollow := make([]byte, sector.RawSize)
	sector.WriteHeader(hollow, dataAddress, 2)
	for name, c := range map[string]struct {
		before grade
		files  []extent
		want   grade
	}{
		"between files":          {zeros, []extent{{22, dataAddress}, {dataAddress + 1, 300}}, blank},
		"in a file":              {zeros, []extent{sectors(dataAddress, 1)}, zeros},
		"while no file is known": {zeros, nil, zeros},
		"and not other data":     {unchecked, []extent{{22, 30}}, unchecked},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScales(t)
			s.files, s.out.grades[dataAddress] = c.files, c.before
			give(t, s, dataAddress, times(suspiciousAgreements-1, hollow)...)
			if got := s.out.grades[dataAddress]; got != c.before {
				t.Errorf("reads that are not believed yet have changed the grade to %d", got)
			}
			give(t, s, dataAddress, hollow)
			if got := s.out.grades[dataAddress]; got != c.want {
				t.Errorf("got grade %d, want %d", got, c.want)
			}
		})
	}
}

func TestTheMemoryForFailedReadsIsBounded(t *testing.T) {
	s, right := newScales(t), portfolio().Sectors[dataAddress]
	s.keptReads = maxKeptReads - 2
	give(t, s, dataAddress, times(5, spoiled(right, 500, 500))...)
	if kept := len(s.pending[dataAddress].reads); kept != 2 || s.keptReads != maxKeptReads {
		t.Errorf("%d reads of the sector are kept, and %d in all", kept, s.keptReads)
	}
	give(t, s, dataAddress, right)
	if len(s.pending) > 0 || s.keptReads != maxKeptReads-2 {
		t.Errorf("after it has come, %d sectors are pending with %d reads", len(s.pending), s.keptReads)
	}
}

func TestWhichReadsOfAudioAreBelieved(t *testing.T) {
	right, before := portfolio().Sectors[audioAddress], portfolio().Sectors[audioAddress-1]
	wrong, silence := spoiled(right, 0, 1), make([]byte, sector.RawSize)
	for _, c := range []struct {
		name  string
		reads [][]byte
		// disputedAt, unless it is 0, is how far away another sector's reads differ afterwards.
		disputedAt int
		want       grade
	}{
		{name: "once", reads: times(1, right), want: unconfirmed},
		{name: "twice", reads: times(2, right), want: good},
		{name: "with flags", reads: times(9, flagged(right, 500, 1)), want: unconfirmed},
		{name: "silence twice", reads: times(2, silence), want: unconfirmed},
		{name: "silence three times", reads: times(3, silence), want: good},
		{name: "the sector before twice", reads: times(2, before), want: unconfirmed},
		{name: "seven times after another read", reads: append(times(1, wrong), times(7, right)...), want: unconfirmed},
		{name: "eight times after another read", reads: append(times(1, wrong), times(8, right)...), want: good},
		{name: "a dispute 32 sectors later", reads: times(2, right), disputedAt: 32, want: unconfirmed},
		{name: "a dispute 32 sectors earlier", reads: times(2, right), disputedAt: -32, want: unconfirmed},
		{name: "a dispute 33 sectors later", reads: times(2, right), disputedAt: 33, want: good},
		{name: "a dispute 33 sectors earlier", reads: times(2, right), disputedAt: -33, want: good},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newScales(t)
			give(t, s, audioAddress, c.reads...)
			if c.disputedAt != 0 {
				give(t, s, audioAddress+c.disputedAt, right, wrong)
			}
			testenv.Check(t, s.judgeAgreedAudio())
			stored, _ := s.out.read(audioAddress)
			if got := s.out.grades[audioAddress]; got != c.want ||
				got == good && !bytes.Equal(stored, c.reads[len(c.reads)-1]) {
				t.Errorf("got grade %d, want %d, or wrong bytes", got, c.want)
			}
		})
	}
}

func TestAgreedAudioDoesNotPileUpInMemory(t *testing.T) {
	s, track := newScales(t), portfolio().Tracks[1]
	for address := track.First; address < track.End(); address++ {
		give(t, s, address, times(2, portfolio().Sectors[address])...)
		if len(s.agreed) > disputeReach+1 {
			t.Fatalf("at sector %d, %d wait", address, len(s.agreed))
		}
	}
}
