//go:build system

package system

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"pcdfs/internal/dev/synth"
	"pcdfs/internal/dev/testenv"
)

func TestTheWindowsBuildUnderWine(t *testing.T) {
	testenv.Tools(t, "wine", "x86_64-w64-mingw32-gcc", "7z")
	exe, err := testenv.Build(programs, "pcdfs.exe", "GOOS=windows")
	testenv.Check(t, err)
	wine, dir := tool(t, "windows"), testenv.Write(t, t.TempDir(), synth.Files{"d.iso": synth.ISO(synth.Demo())})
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
		testenv.Run(t, dir, "bash", append([]string{wine, exe, "export", "d.7z", "windows"}, flags...)...)
	}
	testenv.Run(t, dir, "diff", "-r", "linux/data", "windows/data")
	testenv.Run(t, dir, "bash", wine, exe, "verify", "windows")
	testenv.Run(t, dir, "bash", wine, exe, "verify", "d.iso")

	got, err := fetch(
		serving(t, exec.Command("bash", wine, exe, "serve", dir+"/d.7z")) + "picture?name=IMG0001&size=base",
	)
	testenv.Check(t, err)
	if !bytes.Equal(got, testenv.Read(t, dir, "linux/data/jpeg/base/IMG0001.jpg")) {
		t.Error("the gallery's JPEG differs")
	}
	refusal, _ := exec.Command("bash", wine, exe, "mount", dir+"/d.iso", "P:").CombinedOutput()
	if !strings.Contains(string(refusal), "pcdfs serve") { // Wine has no WebDAV client
		t.Errorf("mount said %s", refusal)
	}

	ripUnderWine(t, exe, dir)

	locking := filepath.Join(programs, "lock.exe")
	testenv.Run(t, testenv.Root(), "env", "GOOS=windows", "go", "test", "-c", "-o", locking, "./internal/lock")
	testenv.Run(t, dir, "bash", wine, locking)
}

// ripUnderWine rips through SCSI pass-through, with a simulated drive as R:.
func ripUnderWine(t *testing.T, exe, dir string) {
	inDrive := func(disc string, args ...string) []string {
		return append([]string{tool(t, "windows-drive"), filepath.Join(testenv.Corpus(t, "drive"), disc), exe}, args...)
	}
	testenv.Run(t, dir, built(t), "rip", testenv.Corpus(t, "drive/three.bin"), "true.cue")
	testenv.Run(t, dir, "bash", inDrive("three", "verify", `\\.\R:`)...)
	testenv.Run(t, dir, "bash", inDrive("three", "rip", `\\.\R:`, "three.cue")...)
	testenv.Run(t, dir, "cmp", "true.bin", "three.bin")

	scratched := exec.Command("bash", inDrive("scratched", "rip", "R:", "scratched.cue")...)
	scratched.Dir = dir
	said, _ := scratched.CombinedOutput()
	if scratched.ProcessState.ExitCode() != 3 || !bytes.Contains(said, []byte("IMG0001: 1 sector MISSING")) {
		t.Errorf("the rip of a scratched disc ended with %v:\n%s", scratched.ProcessState, said)
	}
	testenv.Run(t, dir, "bash", inDrive("three", "rip", `R:\`, "scratched.cue")...)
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
