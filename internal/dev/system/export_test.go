//go:build system

package system

import (
	"fmt"
	"testing"

	"pcdfs/internal/dev/testenv"
)

func TestExportToFAT(t *testing.T) {
	t.Parallel()
	testenv.Tools(t, "mkfs.exfat", "mkfs.vfat")
	steps := []step{withPictures(t, "in/a.pcd", "in/A.pcd", "in/b*?.pcd"), quiet("mkdir fat")}
	for _, kind := range []string{"exfat", "vfat"} {
		export := "pcdfs export in fat/out --bag --encodings jpeg --resolutions base16"
		steps = append(
			steps,
			quiet(fmt.Sprintf("truncate -s 40M %s && mkfs.%[1]s %[1]s && mount -t %[1]s -o loop %[1]s fat", kind)),
			step{
				export,
				`9 files written.*original/a.pcd: is at original/a~\w+.pcd.*original/b\*\?.pcd: ` +
					`is at original/b__~\w+.pcd.*exit 0`,
			},
			step{export + " --force", `0 files written, 9 already there.*exit 0`},
			quiet("pcdfs verify fat/out && cd fat/out/data/original && cmp A.pcd /mnt/in/A.pcd && "+
				"cmp a~* /mnt/in/a.pcd && cd /mnt && umount fat"),
		)
	}
	inGuest(t, append(
		steps,
		quiet("insert $DISCS/portfolio; pcdfs export /dev/sr0 portfolio --encodings jpeg --resolutions base16"),
		quiet("tail -c +45 portfolio/sound/track03.wav | cmp - $DISCS/portfolio.pcm"), // a WAV header has 44 bytes
		noFailedRead,
	)...)
}
