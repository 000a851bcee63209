package sector

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pcdfs/internal/dev/testenv"
)

func randomSector(r *rand.Rand, mode byte) []byte {
	raw := make([]byte, RawSize)
	for i := range raw {
		raw[i] = byte(r.Uint32())
	}
	WriteHeader(raw, r.IntN(300_000), mode)
	start, end := 0, HeaderSize+DataSize
	if mode == 2 {
		copy(raw[HeaderSize:], "\x00\x00\x08\x00\x00\x00\x08\x00")
		start, end = HeaderSize, end+SubheaderSize
	}
	binary.LittleEndian.PutUint32(raw[end:], EDC(raw[start:end]))
	Normalise(raw)
	return raw
}

// mendRate returns how many of some spoiled sectors are mended. None may come out wrong.
func mendRate(t *testing.T, trials int, places func(r *rand.Rand) []int) (mended int) {
	r := rand.New(rand.NewPCG(1, 2))
	for trial := range trials {
		want := randomSector(r, byte(1+trial%2))
		got := slices.Clone(want)
		for _, at := range places(r) {
			got[HeaderSize+at] ^= byte(1 + r.IntN(255))
		}
		before := slices.Clone(got)
		if Examine(got) == Right || Repair(got) {
			mended++
			Normalise(got)
		} else {
			want = before
		}
		if !bytes.Equal(got, want) {
			t.Fatalf("trial %d returns wrong bytes", trial)
		}
	}
	return mended
}

func burst(length int) func(*rand.Rand) []int {
	return func(r *rand.Rand) (places []int) {
		for start := r.IntN(Mode2Size - length + 1); len(places) < length; {
			places = append(places, start+len(places))
		}
		return places
	}
}

func scattered(count int) func(*rand.Rand) []int {
	return func(r *rand.Rand) []int { return r.Perm(Mode2Size)[:count] }
}

// The system tests run more trials, and log the rates in docs/ripping.md.
func TestRepairNeverReturnsWrongBytes(t *testing.T) { checkRepair(t, 60) }

func checkRepair(t *testing.T, trials int) {
	for _, c := range []struct {
		name    string
		places  func(*rand.Rand) []int
		percent int // how many are mended in the long run
	}{
		{"one wrong byte", burst(1), 100},
		{"a burst of 59", burst(59), 100},
		{"a burst of 86", burst(86), 100},
		{"a burst of 100", burst(100), 60},
		{"a burst of 120", burst(120), 7},
		{"a burst of 2000", burst(2000), 0},
		{"3 scattered", scattered(3), 100},
		{"10 scattered", scattered(10), 100},
		{"20 scattered", scattered(20), 99},
		{"40 scattered", scattered(40), 95},
		{"60 scattered", scattered(60), 62},
		{"80 scattered", scattered(80), 10},
		{"400 scattered", scattered(400), 0},
	} {
		t.Run(c.name, func(t *testing.T) { expectRate(t, mendRate(t, trials, c.places), trials, c.percent) })
	}
}

// expectRate allows the count to fall short of a percentage by three standard deviations.
func expectRate(t *testing.T, mended, trials, percent int) {
	t.Logf("%d of %d mended", mended, trials)
	rate := float64(percent) / 100
	if mean := rate * float64(trials); float64(mended) < mean-3*math.Sqrt(mean*(1-rate)) {
		t.Errorf("want about %d%%", percent)
	}
}

func TestExamine(t *testing.T) {
	const edcAt, submode = HeaderSize + SubheaderSize + DataSize, HeaderSize + submodeAt
	asForm2 := func(raw []byte) { raw[submode], raw[submode+4] = form2Flag, form2Flag }
	for name, c := range map[string]struct {
		change func(raw []byte)
		want   Check
	}{
		"intact":                  {func([]byte) {}, Right},
		"wrong parity":            {func(raw []byte) { raw[RawSize-1]++ }, Right},
		"a wrong byte of data":    {func(raw []byte) { raw[edcAt-1]++ }, Wrong},
		"a wrong subheader":       {func(raw []byte) { raw[HeaderSize]++ }, Wrong},
		"no EDC":                  {func(raw []byte) { clear(raw[edcAt:]) }, Unset},
		"no EDC, wrong subheader": {func(raw []byte) { clear(raw[edcAt:]); raw[HeaderSize]++ }, Wrong},
		"wiped":                   {func(raw []byte) { clear(raw[HeaderSize:]) }, Blank},
		"wiped, but for its EDC":  {func(raw []byte) { clear(raw[HeaderSize:edcAt]) }, Wrong},
		"Form 2 with a wrong EDC": {asForm2, Wrong},
		"Form 2 with no EDC":      {func(raw []byte) { asForm2(raw); clear(raw[RawSize-edcSize:]) }, Exempt},
	} {
		t.Run(name, func(t *testing.T) {
			raw := randomSector(rand.New(rand.NewPCG(1, 2)), 2)
			c.change(raw)
			if got, short := Examine(raw), Examine(raw[HeaderSize:]); got != c.want || short != c.want {
				t.Errorf("got %d, and %d without the header; want %d", got, short, c.want)
			}
		})
	}
}

func TestAddress(t *testing.T) {
	for name, c := range map[string]struct {
		header  string
		address int
		ok      bool
	}{
		"the first sector": {Sync + "\x00\x02\x00", 0, true},
		"the last time":    {Sync + "\x99\x59\x74", 449_849, true},
		"75 frames":        {Sync + "\x00\x02\x75", 0, false},
		"60 seconds":       {Sync + "\x00\x60\x00", 0, false},
		"no decimal digit": {Sync + "\x0A\x02\x00", 0, false},
		"no sync":          {"\x01" + Sync[1:] + "\x00\x02\x00", 0, false},
	} {
		if address, ok := Address([]byte(c.header)); address != c.address || ok != c.ok {
			t.Errorf("%s: got %d and %t", name, address, ok)
		}
	}
}

func TestDescramblerReadsFromAnyOffset(t *testing.T) {
	const start = 7
	r := rand.New(rand.NewPCG(1, 2))
	plain := make([]byte, start)
	for range 3 {
		plain = slices.Concat(plain, randomSector(r, 2), bytes.Repeat([]byte{9}, SubchannelSize-RawSize))
	}
	scrambled := slices.Clone(plain)
	for stored := range slices.Chunk(scrambled[start:], SubchannelSize) {
		if Scramble(stored[:RawSize]); !IsScrambled(stored) || IsScrambled(plain[start:]) {
			t.Fatal("IsScrambled is wrong")
		}
	}
	d := Descrambler{Source: bytes.NewReader(scrambled), Start: start, Stride: SubchannelSize}
	for _, offset := range []int{start, 1000, start + RawSize + 5} {
		got := make([]byte, len(plain)-offset)
		if _, err := d.ReadAt(got, int64(offset)); err != nil || !bytes.Equal(got, plain[offset:]) {
			t.Errorf("from offset %d the bytes differ: %v", offset, err)
		}
	}
}

func TestAWipedSectorIsNotMendedIntoZeros(t *testing.T) {
	raw := randomSector(rand.New(rand.NewPCG(1, 2)), 2)
	clear(raw[HeaderSize+20:])
	if Repair(raw) {
		t.Error("it is")
	}
}

func TestParityAndScramblingMatchAnotherProgramsImages(t *testing.T) {
	const paritySize = 276
	plain := testenv.Read(t, testenv.Corpus(t, "faults/appended/1.bin"))
	scrambled := testenv.Read(t, testenv.Corpus(t, "faults/scrambled/d.img"))
	for _, index := range []int{16, 500, 2000} {
		want, got := plain[index*RawSize:][:RawSize], scrambled[index*RawSize:][:RawSize]
		wasScrambled := IsScrambled(got)
		Scramble(got)
		clear(got[RawSize-paritySize:])
		WriteParity(got)
		if !bytes.Equal(got, want) || !wasScrambled || IsScrambled(want) {
			t.Errorf("sector %d differs", index)
		}
	}
}

func TestABareSectorHasNoEDC(t *testing.T) {
	raw := make([]byte, RawSize)
	WriteBare(raw, 4711, bytes.Repeat([]byte{7}, DataSize))
	address, _ := Address(raw)
	if address != 4711 || Examine(raw) != Bare || binary.LittleEndian.Uint32(raw[2072:]) != 0 {
		t.Errorf("at %d: %v", address, Examine(raw))
	}
}
