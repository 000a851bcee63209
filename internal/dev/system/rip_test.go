//go:build system

package system

import (
	"testing"

	"pcdfs/internal/dev/testenv"
)

func TestRip(t *testing.T) {
	t.Parallel()
	testenv.Tools(t, "cdrdao", "chdman", "setpriv")
	// cdrdao gives each session by itself. The sectors that the disc cannot give are not compared: ours are zeros.
	const differences = `for at in 1:0 2:13056 3:20796; do ` +
		`dd if=${at%:*}.bin of=all.bin bs=2352 seek=${at#*:} status=none; done; ` +
		`cmp -l all.bin a/d.bin | awk '$3 != 0' | wc -l; wc -c <all.bin; wc -c <a/d.bin`
	inGuest(
		t,
		letUsersIn,
		quiet("mkdir -m 777 a b c; insert $DISCS/three"),
		step{asUser + "pcdfs rip /dev/sr0 a/d.cue", `IMG0004: ok\n.*3 sessions, 7 tracks.* 0 missing.*exit 0`},
		quiet("for n in 1 2 3; do cdrdao read-cd --device /dev/sr0 --driver generic-mmc --read-raw --session $n "+
			"--datafile $n.bin $n.toc; done"),
		step{differences, `^0\n50887872\n50887872\n`},
		step{"pcdfs verify a/d.cue", `4 whole.*sector checksums \(EDC\).*exit 0`},
		step{
			"insert $DISCS/scratched; " + asUser + "pcdfs rip /dev/sr0 b/d.cue",
			`IMG0001: 1 sector MISSING.*and 1 missing.*exit 3`,
		},
		step{"insert $DISCS/other; pcdfs rip /dev/sr0 b/d.cue", `another disc.*exit 1`},
		quiet("insert $DISCS/three; pcdfs rip /dev/sr0 b/d.cue && diff -r a b"),
		quiet("pcdfs rip $DISCS/three.bin c/d.cue && diff -r a c"),
		quiet("insert $DISCS/portfolio; pcdfs rip /dev/sr0 p.cue && chdman createcd -c cdzl -i p.cue -o p.chd"),
		quiet("chdman createcd -c none -i a/d.cue -o d.chd && pcdfs verify d.chd"),
		quiet("for s in /dev/sr0 p.cue p.chd; "+
			"do pcdfs export $s out${s##*.} --encodings ycc --resolutions base16 || break; done"),
		quiet("cmp out{cue,chd}/sound/track03.wav && cmp out{cue,/dev/sr0}/sound/track03.wav"),
	)
}

func TestRipInADriveThatMisbehaves(t *testing.T) {
	t.Parallel()
	testenv.Tools(t, "setpriv")
	ripsRightly := func(odd string) step {
		return quiet(
			"insert $DISCS/three " + odd + "; rm -f d/*; " + asUser + "pcdfs rip /dev/sr0 d/d.cue && cmp {true,d}/d.bin",
		)
	}
	inGuest(
		t,
		letUsersIn,
		quiet("mkdir -m 777 true d; pcdfs rip $DISCS/three.bin true/d.cue"),
		ripsRightly("bcd 0 0 1"),
		ripsRightly("unclosed 0 0 1 pointers 0 0 1"),
		step{"pcdfs verify /dev/sr0", `4 whole.*exit 0`},
		ripsRightly("busy 21600 21601 3"),
		step{"cat /run/fails", `finds the drive busy`},
		ripsRightly("fast 600 605 999"),
		step{"insert $DISCS/three dead 500 1600 999; pcdfs rip /dev/sr0 dead.cue", `IMG0004: ok.*exit 3`},
		quiet("wc -l </run/fails; test $(wc -l </run/fails) -le 300"),
	)
}
