package main

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"pcdfs/decode"
	"pcdfs/internal/colorimetry/portable"
	"pcdfs/internal/dev/it8test"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/job/calibrate/it8"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/synth"
)

// subject is a build of pcdfs to gather facts about, and the folder of sampleSources to run it in.
type subject struct {
	program string
	release release
	dir     string
}

// run returns the output and the exit code of a command line.
func (s subject) run(line string) (stdout string, code int) {
	cmd := exec.Command(s.program, strings.Fields(line)...)
	cmd.Dir = s.dir
	out, _ := cmd.Output() // the exit code tells
	return string(out), cmd.ProcessState.ExitCode()
}

// samplePicture returns a picture with every header field filled in, whose bytes are the same on every CPU.
func samplePicture(highest decode.Resolution, rotation decode.Rotation) *synth.Picture {
	picture := synth.Spec{
		Scene:   func(x, y float64) portable.Vector { return portable.Vector{x, float64(y * y), math.Abs(x - y)} },
		Highest: highest, Rotation: rotation, Grain: 4, Photofinisher: "The lab", Rights: "RIGHTS.USE",
		Scanned: time.Date(1994, time.July, 16, 10, int(highest), 0, 0, time.UTC),
	}.Encode()
	header := picture.Pac[decode.SignatureOffset:]
	copy(header[17:21], header[13:]) // the time of modification
	copy(header[78:], fmt.Sprintf("%-4s%-8s%-20s\x12\x48%-20s", "4.17", "19930801", "0042", "Workstations Ltd"))
	return picture
}

// sampleSources returns the files that the facts are about. Changing one means recording every release again.
func sampleSources() synth.Files {
	portrait := samplePicture(decode.Base, 1).Pac
	files := synth.Files{
		synth.ImagePath(1): samplePicture(decode.Base4x, 2).Pac, synth.ImagePath(2): portrait,
		"PHOTO_CD/INFO.PCD": synth.Info("123456789012", 2), "PHOTO_CD/RIGHTS/RIGHTS.USE": []byte("\xa9 1994"),
	}
	raw := new(synth.Disc).Add(files).Raw(sector.RawSize)
	scratched := slices.Clone(raw)
	clear(scratched[450*sector.RawSize+99:][:999]) // in the 4Base of the first picture
	small := synth.ISO(synth.Files{
		synth.ImagePath(1): portrait, "PHOTO_CD/INFO.PCD": synth.Info("000000000007", 1),
		"PHOTO_CD/RIGHTS/RIGHTS.USE": []byte("\xa9 1994"),
	})
	return synth.Files{
		"disc.cue": []byte("FILE \"disc.bin\" BINARY\nTRACK 01 MODE2/2352\nINDEX 01 00:00:00\n"), "disc.bin": raw,
		"scratched.bin": scratched, "small.iso": small, "small.zip": synth.ZIP(synth.Files{"a.iso": small}, synth.Stored),
		"shelf/one.iso": small, "shelf/loose/a.pcd": portrait, "shelf/loose/A.PCD": portrait,
		"broken/good.pcd": portrait, "broken/cut.pcd": portrait[:500_000], "broken/blank.pcd": make([]byte, 800_000),
		"empty/notes.txt": []byte("no pictures"),
		"reference.txt":   it8test.Reference(it8.Typical()),
	}
}

// writeSamples writes the files to a new folder and returns it. They get a fixed time, which a mount may pass on.
func writeSamples(t *testing.T, files synth.Files) string {
	dir, written := testenv.Write(t, t.TempDir(), files), time.Unix(1e9, 0)
	testenv.Check(t, filepath.WalkDir(dir, func(name string, _ fs.DirEntry, _ error) error {
		return os.Chtimes(name, written, written)
	}))
	return dir
}

var (
	commandInHelp = regexp.MustCompile(`(?m)^  ([a-z]+)  +[A-Z]`)
	continuedLine = regexp.MustCompile(`\n {8,}`)
	flagInHelp    = regexp.MustCompile(`(?m)^  (?:(-\w),|   ) (--[\w-]+)( \S+)?  .*?(?:\(default ([^()]*)\))?$`)
)

// helpFacts reads the commands, their flags and the flags' defaults from --help.
func (s subject) helpFacts() (facts []string) {
	commands := []string{"pcdfs"}
	overview, _ := s.run("--help")
	for _, match := range commandInHelp.FindAllStringSubmatch(overview, -1) {
		commands = append(commands, match[1])
	}
	for _, command := range commands {
		help, _ := s.run(strings.TrimPrefix(command, "pcdfs") + " --help")
		for _, match := range flagInHelp.FindAllStringSubmatch(continuedLine.ReplaceAllString(help, " "), -1) {
			short, long, value, byDefault := match[1], command+" "+match[2], match[3], strings.Trim(match[4], `[]"`)
			if value == "" {
				facts = append(facts, long+" takes no value")
			} else {
				facts = append(facts, long+" takes a value")
			}
			if short != "" {
				facts = append(facts, long+" is also "+short)
			}
			if byDefault != "" {
				facts = append(facts, long+" defaults to "+byDefault)
			}
		}
	}
	return facts
}

// commandLine is something to run in each release from since on.
type commandLine struct {
	since release
	line  string
}

// runFacts runs the command lines in order, and returns the facts of each.
func (s subject) runFacts(t *testing.T, lines []commandLine) (facts []string) {
	for _, c := range lines {
		if c.since <= s.release {
			facts = append(facts, s.factsOfRun(t, c.line, c.line)...)
		}
	}
	return facts
}

// factsOfRun returns, under a label, the exit code of a command line and the fields of what it prints as JSON.
func (s subject) factsOfRun(t *testing.T, label, line string) []string {
	stdout, code := s.run(line)
	facts := []string{fmt.Sprintf("%s: exit code %d", label, code)}
	if strings.Contains(line, "--json") {
		facts = append(facts, jsonFacts(t, label+": ", []byte(stdout))...)
	}
	return facts
}

// freeValue matches the fields whose values may change: sentences for people, and measurements of colour.
var freeValue = regexp.MustCompile(`\.(problem|advice|detail|recommendation|mean|p9\d|max|\w+_percent|corners\[]\[])$`)

// jsonFacts returns the path and the value of each field below path. The elements of a list share the path "list[]".
func jsonFacts(t *testing.T, path string, value json.RawMessage) (facts []string) {
	switch text := strings.TrimSpace(string(value)); {
	case strings.HasPrefix(text, "{"):
		for name, field := range parseJSON[map[string]json.RawMessage](t, text) {
			facts = append(facts, jsonFacts(t, path+"."+name, field)...)
		}
	case strings.HasPrefix(text, "["):
		facts = append(facts, path+" is a list")
		for _, element := range parseJSON[[]json.RawMessage](t, text) {
			facts = append(facts, jsonFacts(t, path+"[]", element)...)
		}
	case text == "null", !freeValue.MatchString(path):
		facts = append(facts, path+" = "+text)
	case strings.HasPrefix(text, `"`):
		facts = append(facts, path+" is text")
	default:
		facts = append(facts, path+" is a number")
	}
	return facts
}

// mountLine is something to mount in each release from since on.
type mountLine struct {
	since         release
	source, flags string
}

// mountFacts mounts each source, and describes all its files.
func (s subject) mountFacts(t *testing.T, lines []mountLine) (facts []string) {
	for _, m := range lines {
		if m.since > s.release {
			continue
		}
		point := t.TempDir()
		args := append([]string{"mount", filepath.Join(s.dir, m.source), point}, strings.Fields(m.flags)...)
		mounted := start(t, point, exec.Command(s.program, args...))
		testenv.Check(t, fs.WalkDir(os.DirFS(point), ".", func(name string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() {
				facts = append(facts, m.source+": "+name+" "+describeFile(t, filepath.Join(point, name)))
			}
			return err
		}))
		mounted.stop(t, syscall.SIGTERM)
	}
	return facts
}

// describeFile returns the start of a file's hash, its time and its inode number. The README's text may change.
func describeFile(t *testing.T, path string) string {
	if filepath.Base(path) == "README.txt" {
		return "exists"
	}
	file, err := os.Open(path)
	if err != nil {
		return "cannot be read"
	}
	defer file.Close()
	sum := sha256.New()
	if _, err := io.Copy(sum, file); err != nil {
		return "cannot be read"
	}
	info, err := file.Stat()
	testenv.Check(t, err)
	return fmt.Sprintf("sha256 %.8x time %d inode %x", sum.Sum(nil), info.ModTime().Unix(), inode(t, path))
}
