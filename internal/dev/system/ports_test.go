//go:build system

package system

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/rig"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

func TestTheWindowsBuildUnderWine(t *testing.T) {
	testenv.Tools(t, "wine", "gcc", "x86_64-w64-mingw32-gcc", "7z")
	exe, err := testenv.Build(programs, "pcdfs.exe", "GOOS=windows")
	testenv.Check(t, err)
	wine, dir := rig.Script("windows"), testenv.Write(t, t.TempDir(), synth.Files{"d.iso": synth.ISO(synth.Demo())})
	t.Setenv("TMPDIR", programs) // for Wine's own files
	t.Cleanup(func() {
		stop := exec.Command("wineserver", "-k")
		stop.Env = append(os.Environ(), "WINEPREFIX="+filepath.Join(programs, "pcdfs-wine"))
		_ = stop.Run()
	})
	testenv.Run(t, dir, "7z", "a", "-mx1", "d.7z", "d.iso")
	flags := []string{"--bag", "--encodings", "srgb,rimm,jpeg,hdr,dng", "--resolutions", "base"}
	testenv.Run(t, dir, built(t), append([]string{"export", "d.iso", "linux"}, flags...)...)
	for range 2 {
		testenv.Run(t, dir, "env", append([]string{wine, exe, "export", "d.7z", "windows"}, flags...)...)
	}
	testenv.Run(t, dir, "diff", "-r", "linux/data", "windows/data")
	testenv.Run(t, dir, "env", wine, exe, "verify", "windows")
	testenv.Run(t, dir, "env", wine, exe, "verify", "d.iso")

	jpegOf := func(server *exec.Cmd) []byte {
		site := serving(t, server)
		_, err := fetch(site + "files/README.txt") // which waits until the gallery has more than a preview
		testenv.Check(t, err)
		jpeg, err := fetch(site + "picture?name=IMG0001&size=base")
		testenv.Check(t, err)
		return jpeg
	}
	onLinux := jpegOf(exec.Command(built(t), "serve", dir+"/d.7z"))
	if !bytes.Equal(jpegOf(exec.Command("env", wine, exe, "serve", dir+"/d.7z")), onLinux) {
		t.Error("the gallery's JPEG differs")
	}
	refusal, _ := exec.Command("env", wine, exe, "mount", dir+"/d.iso", "P:").CombinedOutput()
	if !strings.Contains(string(refusal), "pcdfs serve") { // Wine has no WebDAV client
		t.Errorf("mount said %s", refusal)
	}

	ripUnderWine(t, exe, dir)
	keepUnderWine(t, exe, dir)
	namesUnderWine(t, exe, dir)

	locking := filepath.Join(programs, "lock.exe")
	testenv.Run(t, testenv.Root(), "env", "GOOS=windows", "go", "test", "-c", "-o", locking, "./internal/lock")
	testenv.Run(t, dir, "env", wine, locking)
}

// inWindowsDrive returns the arguments for env that run a Windows program with a disc in R:.
func inWindowsDrive(t *testing.T, disc rig.DiscName, exe string, args ...string) []string {
	return append([]string{rig.ServeWine(t, disc), rig.Script("windows"), exe}, args...)
}

// requireSaid runs a command through env, and matches its output and exit code as those of a step.
func requireSaid(t *testing.T, dir, want string, args ...string) {
	t.Helper()
	cmd := exec.Command("env", args...)
	cmd.Dir = dir
	said, _ := cmd.CombinedOutput()
	if said = fmt.Appendf(said, "exit %d", cmd.ProcessState.ExitCode()); !regexp.MustCompile(`(?s)` + want).Match(said) {
		t.Errorf("%q printed\n%s\nwant %s", args, said, want)
	}
}

// keepUnderWine keeps a scratched disc, another, and a clean copy of the first.
func keepUnderWine(t *testing.T, exe, dir string) {
	keep := func(disc rig.DiscName, want string, args ...string) {
		requireSaid(t, dir, want, inWindowsDrive(t, disc, exe, append([]string{"keep"}, args...)...)...)
	}
	keep(rig.Scratched, `3 photographs are safe, and 1 is not.*exit 3`, `R:\`, "kept", "--title", "Wales")
	keep(rig.Portfolio, `The photograph is safe.*exit 0`, "R:", "kept")
	keep(rig.Three, `Wales: All 4 photographs are safe.*exit 0`, `\\.\R:`, "kept")
	testenv.Run(t, dir, "bash", "-c", `cmp true.bin kept/Wales/disc/*.bin && ! ls kept/Wales/*damaged*`)
	testenv.Run(t, dir, "env", rig.Script("windows"), exe, "verify", "kept")
	testenv.Run(t, dir, built(t), "verify", "kept")
}

// namesUnderWine gives names as cmd passes them on.
func namesUnderWine(t *testing.T, exe, dir string) {
	wine, picture := rig.Script("windows"), synth.Spec{Scene: synth.Sunset, Highest: decode.Base}.Encode().Pac
	testenv.Write(t, dir, synth.Files{
		"my scans/a.pcd": picture, "my scans/b.PCD": picture, "my scans/c.old": picture,
		"quoted.bat": []byte(`@Z:` + exe + ` verify ".\my scans\" --long-names`),
	})
	requireSaid(t, dir, `3 whole.*exit 0`, wine, "cmd", "/c", "quoted.bat")
	requireSaid(t, dir, `2 whole.*exit 0`, wine, exe, "verify", `my scans\*.PCD`)
	requireSaid(t, dir, `Q:.* no such drive.*exit 1`, wine, exe, "verify", `Q:\`)
	requireSaid(t, dir, `there is no drive Q:.*exit 1`, wine, exe, "verify", `Q:\d.iso`)
}

// ripUnderWine rips through SCSI pass-through, with a simulated drive as R:.
func ripUnderWine(t *testing.T, exe, dir string) {
	inDrive := func(disc rig.DiscName, args ...string) []string { return inWindowsDrive(t, disc, exe, args...) }
	discs := t.TempDir()
	testenv.Check(t, rig.SaveDiscs(discs))
	testenv.Run(t, dir, built(t), "rip", filepath.Join(discs, "three.bin"), "true.cue")
	testenv.Run(t, dir, "env", inDrive(rig.Three, "verify", `\\.\R:`)...)
	testenv.Run(t, dir, "env", inDrive(rig.Three, "rip", `\\.\R:`, "three.cue")...)
	testenv.Run(t, dir, "cmp", "true.bin", "three.bin")

	scratched := exec.Command("env", inDrive(rig.Scratched, "rip", "R:", "scratched.cue")...)
	scratched.Dir = dir
	said, _ := scratched.CombinedOutput()
	if scratched.ProcessState.ExitCode() != 3 || !bytes.Contains(said, []byte("IMG0001: 1 sector MISSING")) {
		t.Errorf("the rip of a scratched disc ended with %v:\n%s", scratched.ProcessState, said)
	}
	testenv.Run(t, dir, "env", inDrive(rig.Three, "rip", `R:\`, "scratched.cue")...)
	testenv.Run(t, dir, "cmp", "true.bin", "scratched.bin")
}

func TestARM64GivesThePinnedBytes(t *testing.T) {
	t.Parallel()
	testenv.Tools(t, "qemu-aarch64")
	report, _ := testenv.Run(t, testenv.Root(), "env", "GOARCH=arm64", "CGO_ENABLED=0", "go", "test", "-v", "-exec",
		"qemu-aarch64", "-run", "Pinned", "./color", "./internal/tree", "./internal/output/...")
	if passed := strings.Count(report, "--- PASS"); passed < 3 {
		t.Errorf("%d tests passed:\n%s", passed, report)
	}
}
