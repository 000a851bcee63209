//go:build system

package system

import (
	"bufio"
	"cmp"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/it8test"
	"pcdfs/internal/dev/rig"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/job/calibrate/it8"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/synth"
)

func manualPages() []string {
	pages, _ := filepath.Glob(filepath.Join(testenv.Root(), "docs", "*.md"))
	return append(pages, filepath.Join(testenv.Root(), "README.md"))
}

var (
	shellBlock = regexp.MustCompile("(?s)```sh\n(.*?)```")
	// Other tests have a drive, and .ci/installed builds and installs.
	testedElsewhere = regexp.MustCompile(`^(go|sudo) |/dev/sr0`)
	findsDamage     = regexp.MustCompile(`scratched.bin|first-try.bin`)
)

// scratchedAt returns a raw image of one picture, in which the data of one sector is destroyed.
func scratchedAt(address int) []byte {
	image := new(synth.Disc).Add(synth.Files{synth.ImagePath(1): rig.Picture(1)}).Raw(sector.RawSize)
	_, _ = rand.NewChaCha8([32]byte{}).Read(image[address*sector.RawSize:][sector.HeaderSize:sector.RawSize])
	return image
}

func TestTheManualsCommandsRunAsTyped(t *testing.T) {
	testenv.Tools(t, "rsync", "tificc")
	pac := synth.Spec{Scene: it8test.Shot{Span: 1}.Target(it8.Typical()), Highest: decode.Base4x}.Encode().Pac
	files := synth.Files{
		"disc.cue":       []byte("FILE \"disc.bin\" BINARY\nTRACK 01 MODE1/2048\nINDEX 01 00:00:00\n"),
		"disc.bin":       synth.ISO(synth.Files{synth.ImagePath(1): pac}),
		"IMG0001.PCD":    pac,
		"R230122.txt":    it8test.Reference(it8.Typical()),
		"scratched.bin":  scratchedAt(100),
		"first-try.bin":  scratchedAt(100),
		"second-try.bin": scratchedAt(200),
	}
	ran := 0
	for _, page := range manualPages() {
		dir := testenv.Write(t, t.TempDir(), files)
		for _, block := range shellBlock.FindAllStringSubmatch(string(testenv.Read(t, page)), -1) {
			for line := range strings.Lines(block[1]) {
				if !testedElsewhere.MatchString(line) {
					runAsTyped(t, dir, line)
					ran++
				}
			}
		}
	}
	if ran < 25 {
		t.Errorf("only %d commands were found", ran)
	}
}

func runAsTyped(t *testing.T, dir, line string) {
	script, want := line, 0
	if strings.HasPrefix(line, "pcdfs open") {
		script += `pcdfs unmount ~/"Photo CDs"/disc`
	}
	if findsDamage.MatchString(line) {
		want = 3
	}
	cmd := exec.Command("bash", "-ec", "trap : INT; "+script)
	cmd.Dir, cmd.SysProcAttr = dir, &syscall.SysProcAttr{Setpgid: true}
	path := filepath.Dir(built(t)) + ":" + os.Getenv("PATH")
	cmd.Env = append(os.Environ(), "HOME="+t.TempDir(), "XDG_STATE_HOME="+dir, "PATH="+path)
	output, err := cmd.StdoutPipe()
	testenv.Check(t, err)
	cmd.Stderr = cmd.Stdout
	testenv.Check(t, cmd.Start())
	var printed strings.Builder
	for lines := bufio.NewScanner(output); lines.Scan(); {
		printed.WriteString(lines.Text() + "\n")
		if strings.Contains(lines.Text(), "press Ctrl-C") { // which a terminal sends to the whole group
			testenv.Check(t, syscall.Kill(-cmd.Process.Pid, syscall.SIGINT))
		}
	}
	_ = cmd.Wait()
	if cmd.ProcessState.ExitCode() != want {
		t.Errorf("%sended with %v:\n%s", line, cmd.ProcessState, &printed)
	}
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	link, notInAnchor := regexp.MustCompile(`\]\(([^)#]*)#?([^)]*)\)`), regexp.MustCompile(`[^\w\n#-]`)
	for _, page := range manualPages() {
		for _, match := range link.FindAllStringSubmatch(string(testenv.Read(t, page)), -1) {
			target := testenv.Read(t, filepath.Dir(page), cmp.Or(match[1], filepath.Base(page)))
			anchors := notInAnchor.ReplaceAllString(strings.ReplaceAll(strings.ToLower(string(target)), " ", "-"), "")
			if match[2] != "" && !strings.Contains(anchors, "#-"+match[2]+"\n") {
				t.Errorf("%s links to %s", page, match[0])
			}
		}
	}
}
