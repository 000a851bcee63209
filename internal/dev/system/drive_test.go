//go:build system

package system

import (
	"testing"

	"pcdfs/internal/dev/testenv"
)

var noFailedRead = step{"wc -l </run/fails", `^0\n`}

// asUser runs a command as one who is not root, and is in the group that letUsersIn gives the drive to.
const asUser = "setpriv --reuid nobody --regid nogroup --groups cdrom "

var letUsersIn = quiet("chgrp cdrom /dev/sr0 && chmod 660 /dev/sr0")

func TestDrive(t *testing.T) {
	t.Parallel()
	inGuest(
		t,
		step{"insert $DISCS/three; pcdfs verify /dev/sr0", `4 whole.*as the drive checks them.*exit 0`},
		step{
			"pcdfs info /dev/sr0",
			`3 sessions, 7 tracks.*1 +1 +data/2048 +0 +302\n +2 +1 +data/2048 +452 +666\n.*7 +3 +data/2048 +21248 +388\n`,
		},
		quiet("pcdfs export /dev/sr0 three --encodings ycc"),
		quiet("mkdir m && pcdfs mount --background --log log /dev/sr0 m && cmp {m,three}/ycc/best/IMG0001.ycc"),
		noFailedRead,
		step{
			"insert $DISCS/other; cat m/ycc/best/IMG0002.ycc m/original/PHOTO_CD/IMAGES/IMG0002.PCD | wc -c",
			`Input/output error.*Input/output error\n0\n`,
		},
		step{"insert; cat m/ycc/best/IMG0003.ycc; cat log", `Input/output error.*taken out or changed`},
		quiet("insert $DISCS/three; diff -r {m,three}/ycc/best && diff -r {m,three}/original && pcdfs unmount m"),
		step{"insert $DISCS/lost-descriptor; pcdfs verify /dev/sr0", `earlier session is shown.*3 whole.*exit 3`},
		step{"wc -l </run/fails", `^1\n`},
		step{
			"insert $DISCS/scratched; pcdfs verify /dev/sr0",
			`IMG0001: UNREADABLE; whole: base16 base4\n.*clean the disc.*exit 3`,
		},
		step{"insert $DISCS/music; pcdfs verify /dev/sr0", `audio CD.*exit 1`},
		noFailedRead,
		step{"insert $DISCS/portfolio; pcdfs verify /dev/sr0", `1 whole.*exit 0`},
		noFailedRead,
		step{"insert; pcdfs verify /dev/sr0", `no disc in the drive.*exit 1`},
		step{"pcdfs verify /dev/sr7", `sr7: there is no such drive.*exit 1`},
	)
}

func TestMountedDisc(t *testing.T) {
	t.Parallel()
	testenv.Tools(t, "setpriv")
	const mount, hidden = "mount -r -t iso9660 /dev/sr0 'my cd' ", `pcdfs rip /dev/sr0 disc.cue.*exit 3`
	inGuest(
		t,
		quiet("mkdir 'my cd' a b; insert $DISCS/three; "+mount),
		step{"pcdfs verify 'my cd' | grep -c 'drive /dev\\|system'; pcdfs verify 'my cd'", `^0\n.*4 whole.*exit 0`},
		noFailedRead,
		step{asUser + "pcdfs verify 'my cd'", `could not be asked.*cdrom.*exit 0`},
		quiet("pcdfs rip 'my cd' a/d.cue && pcdfs rip $DISCS/three.bin b/d.cue && cmp {a,b}/d.bin"),
		quiet("umount 'my cd'; insert $DISCS/lost-descriptor; "+mount+"-o sbsector=0"), // as Windows does
		step{"pcdfs verify 'my cd'", `shows an earlier one.*` + hidden},
		quiet("umount 'my cd'; insert $DISCS/three unclosed 0 0 1; "+mount),
		step{"pcdfs verify 'my cd'", `does not show the last one.*` + hidden},
		step{"pcdfs export 'my cd' out --encodings ycc --resolutions base16", hidden},
	)
}
