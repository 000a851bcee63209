//go:build system

package system

import (
	"testing"

	"pcdfs/internal/dev/testenv"
)

func TestMountingOnARealKernel(t *testing.T) {
	t.Parallel()
	const user = "setpriv --reuid=1000 --regid=1000 --clear-groups env HOME=/mnt/home "
	inGuest(
		t,
		withPictures(t, "a.pcd"),
		quiet(`mkdir -p home/real under m ns; ln -s real home/link; chmod a+rx .; chown -R 1000 home`),
		step{
			user + `sh -c 'pcdfs mount --background a.pcd home/link && ls home/link/srgb/base && pcdfs unmount home/link'`,
			`a.png\nexit 0`,
		},
		// A stopping server leaves alone what was beneath its mount.
		step{`mount -t tmpfs none under; touch under/kept; pcdfs mount a.pcd under & server=$!
			until [ -e under/README.txt ]; do sleep .1; done
			exec 7<under/README.txt; umount -l under; kill $server; wait $server; exec 7<&-; ls under`, `kept\nexit 0`},
		step{`unshare -m sleep 600 & other=$!
			until [ "$(cat /proc/$other/comm)" = sleep ]; do sleep .1; done
			pcdfs /mnt/a.pcd /mnt/ns -N /proc/$other/ns/mnt -o log=/mnt/log
			echo here $(grep -c pcdfs /proc/self/mounts) there $(grep -c pcdfs /proc/$other/mounts)
			nsenter -m -t $other umount /mnt/ns; kill $other`, `here 0 there 1`},
	)
}

func TestAutomount(t *testing.T) {
	t.Parallel()
	testenv.Tools(t, "automount")
	inGuest(t,
		withPictures(t, "a.pcd"),
		quiet(`cp "$(command -v pcdfs)" helper; mount --bind helper /sbin/mount.fuse; mount -t tmpfs none /tmp
			echo '/- /mnt/map' > master; echo '/mnt/disc -fstype=fuse,log=/mnt/log :/mnt/a.pcd' > map
			setsid automount -f -C -d /mnt/master >automount.log 2>&1 &
			for i in $(seq 100); do grep -q autofs /proc/mounts && break; sleep .2; done
			grep -q autofs /proc/mounts || { cat automount.log; false; }`),
		step{`timeout -s KILL 30 ls disc/srgb/base || cat automount.log`, `^a.png\nexit 0`},
	)
}
