package sector

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
)

// flagging says what share of the wrong bytes a drive flags, in percent, and how many other bytes.
type flagging struct{ share, extra int }

func misread(r *rand.Rand, want []byte, places []int, how flagging) (raw, flags []byte) {
	raw, flags = slices.Clone(want), make([]byte, FlagsSize)
	flag := func(at int) { flags[at/8] |= 0x80 >> (at % 8) }
	for _, at := range places {
		raw[HeaderSize+at] ^= byte(1 + r.IntN(255))
		if r.IntN(100) < how.share {
			flag(HeaderSize + at)
		}
	}
	for range how.extra {
		flag(r.IntN(RawSize))
	}
	return raw, flags
}

func TestFlagsAndVotesNeverReturnWrongBytes(t *testing.T) { checkFlagsAndVotes(t, 30) }

func checkFlagsAndVotes(t *testing.T, trials int) {
	all, none := flagging{share: 100}, flagging{}
	for _, c := range []struct {
		name    string
		reads   int
		places  func(*rand.Rand) []int
		flags   flagging
		percent int // how many are mended in the long run
	}{
		{"100 flagged errors", 1, scattered(100), all, 100},
		{"200 flagged errors", 1, scattered(200), all, 69},
		{"400 flagged errors", 1, scattered(400), all, 0},
		{"a flagged burst of 172", 1, burst(172), all, 99},
		{"100 errors, a tenth not flagged", 1, scattered(100), flagging{share: 90}, 72},
		{"100 errors and 100 false flags", 1, scattered(100), flagging{100, 100}, 99},
		{"20 errors and only false flags", 1, scattered(20), flagging{extra: 200}, 99},
		{"two reads of 100 errors", 2, scattered(100), none, 99},
		{"three reads of 100 errors", 3, scattered(100), none, 100},
		{"three reads of 200 errors", 3, scattered(200), none, 100},
		{"three reads of 400 errors", 3, scattered(400), none, 79},
		{"two reads of 400 flagged errors", 2, scattered(400), all, 100},
	} {
		t.Run(c.name, func(t *testing.T) {
			r, mended := rand.New(rand.NewPCG(1, 2)), 0
			for trial := range trials {
				want := randomSector(r, byte(1+trial%2))
				reads, flags := make([][]byte, c.reads), make([][]byte, c.reads)
				for i := range reads {
					reads[i], flags[i] = misread(r, want, c.places(r), c.flags)
				}
				got, doubts := Vote(reads, flags)
				if before := slices.Clone(got); RepairErasures(got, doubts) {
					mended++
					Normalise(got)
				} else {
					want = before
				}
				if !bytes.Equal(got, want) {
					t.Fatalf("trial %d returns wrong bytes", trial)
				}
			}
			expectRate(t, mended, trials, c.percent)
		})
	}
}

func TestErasuresLeaveAMode2HeaderAndAWipedSector(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	want := randomSector(r, 2)
	want[addressAt+2] = 0xFB
	got, flags := misread(r, want, burst(170)(r), flagging{share: 100})
	flags[1] = 0xFF
	if !RepairErasures(got, flags) || !bytes.Equal(got, want) {
		t.Errorf("the header is % x", got[:HeaderSize])
	}
	clear(got[HeaderSize+20:])
	if RepairErasures(got, bytes.Repeat([]byte{0xFF}, FlagsSize)) {
		t.Error("a wiped sector is mended")
	}
}

func TestVote(t *testing.T) {
	flagged := []byte{0x80}
	for _, c := range []struct {
		name        string
		values      []byte
		flags       [][]byte
		want, doubt byte
	}{
		{"a majority", []byte{1, 2, 2}, nil, 2, 0},
		{"no two agree", []byte{1, 2, 3}, nil, 1, 0x80},
		{"one unflagged read beats two flagged", []byte{1, 1, 2}, [][]byte{flagged, flagged, nil}, 2, 0},
		{"a flagged read breaks a tie", []byte{1, 2, 2}, [][]byte{nil, nil, flagged}, 2, 0x80},
		{"all are flagged", []byte{1, 2, 2}, [][]byte{flagged, flagged, flagged}, 2, 0x80},
	} {
		var reads [][]byte
		for _, v := range c.values {
			reads = append(reads, append([]byte{v}, make([]byte, RawSize-1)...))
		}
		if raw, doubts := Vote(reads, c.flags); raw[0] != c.want || doubts[0] != c.doubt {
			t.Errorf("%s: %d with doubts %#x", c.name, raw[0], doubts[0])
		}
	}
}
