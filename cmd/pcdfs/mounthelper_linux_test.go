package main

import (
	"os"
	"syscall"
	"testing"

	"pcdfs/internal/dev/testenv"
)

func TestMountHelper(t *testing.T) {
	needMounts(t)
	image, point, dir := discImage(t, pictures(1, small())), t.TempDir(), t.TempDir()
	unmountLater(t, point)
	testenv.Check(t, os.Symlink(program, dir+"/mount.fuse.pcdfs"))
	for _, name := range []string{program, dir + "/mount.fuse.pcdfs"} {
		testenv.Run(t, dir, "env", "-i", name, image, point, "-n", "-o",
			"rw,dev,suid,x-systemd.automount,cache=64M,encodings=srgb+adobe,view=up=srgb+exposure=+1+mono,log="+dir+"/log")
		expect(t, string(testenv.Read(t, point, "README.txt")), "adobe/", "srgb,exposure=1,mono")
		expect(t, string(testenv.Read(t, "/proc/self/mounts")), point+" fuse.pcdfs ro,nosuid,nodev")
		pcdfs(t, "", exitOK, "unmount", point)
	}
}

func TestMountHelperOptions(t *testing.T) {
	needMounts(t)
	image, point := discImage(t, pictures(1, small())), t.TempDir()
	unmountLater(t, point)
	pcdfs(t, "", exitOK, image, point, "-sf", "-o", "loud")
	if isMounted(point) {
		t.Fatal("-f mounted")
	}
	pcdfs(t, "", exitOK, image, point, "-onoexec,uid=12,gid=34,log="+t.TempDir()+"/log")
	expect(t, string(testenv.Read(t, "/proc/self/mounts")), point+" fuse.pcdfs ro,nosuid,nodev,noexec")
	var stat syscall.Stat_t
	var usage syscall.Statfs_t
	testenv.Check(t, syscall.Stat(point+"/README.txt", &stat))
	testenv.Check(t, syscall.Statfs(point, &usage))
	if size := int(usage.Blocks) * int(usage.Bsize); stat.Uid != 12 || stat.Gid != 34 || size < len(small()) {
		t.Errorf("owner %d:%d, and %d bytes in all", stat.Uid, stat.Gid, size)
	}
}
