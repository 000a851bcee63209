//go:build system

package system

import (
	"fmt"
	"testing"
)

func TestKeepDiscsInTurn(t *testing.T) {
	t.Parallel()
	// asked waits until keep has asked for a disc so many times, and has looked at what is in the drive.
	asked := func(times int) string {
		return fmt.Sprintf("for _ in $(seq 600); do [ $(grep -c Ctrl-C log) -ge %d ] && break; "+
			"kill -0 $keeping || break; sleep 0.5; done; sleep 2; ", times)
	}
	const openTray, end = "insert; sleep 2; ", "kill $keeping; wait $keeping"
	inGuest(
		t,
		step{"pcdfs keep $DISCS/three.bin kept --next", `is for a drive.*exit 2`},
		step{"pcdfs keep /dev/sr7 kept --next", `no such drive.*exit 1`},
		quiet("insert; pcdfs keep /dev/sr0 kept --next --title Wales --date 1994 >log 2>&1 & keeping=$!"),
		step{
			asked(1) + "insert $DISCS/scratched; " + asked(2) + "cat log; ls kept/Wales",
			`put a disc in.*Wales: 3 photographs are safe, and 1 is not.*IMG0001 \(damaged\).jpg`,
		},
		step{openTray + "insert $DISCS/portfolio; " + asked(3) + "tail -n 2 log", `The photograph is safe`},
		step{openTray + "insert $DISCS/three; " + asked(4) + "tail -n 3 log", `Wales: All 4 photographs are safe`},
		quiet(end),
		step{"ls kept | wc -l; ls kept | grep -c Wales; ls kept/Wales | grep -c damaged", `^2\n1\n0\n`},
		quiet("pcdfs rip $DISCS/three.bin true.cue && cmp true.bin kept/Wales/disc/*.bin && pcdfs verify kept"),

		// A mounted disc is unmounted, and one that is no Photo CD does not end the run.
		quiet("insert $DISCS/portfolio; mkdir 'my cd'; mount -r -t iso9660 /dev/sr0 'my cd'"),
		quiet(": >log; pcdfs keep 'my cd' kept --next >log 2>&1 & keeping=$!"),
		step{asked(1) + "cat log; grep -c sr0 /proc/mounts", `had a folder already.*\n0\n`},
		step{openTray + "insert $DISCS/music; " + asked(2) + "tail -n 3 log; " + end, `audio CD.*Ctrl-C.*exit 1`},
	)
}
