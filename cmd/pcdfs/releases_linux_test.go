package main

import (
	"flag"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

// Scripts that were written for a release must keep working. So testdata/RELEASE/ lists facts about each release,
// one a line: its commands and flags, the exit codes and JSON that it gave on generated discs, and the paths, bytes,
// times and inode numbers on its mounts. Today's program may add facts, but must show all of those.
//
// To write the lists of a release, add it to releases and run this with a build of it:
//
//	go test -tags system ./cmd/pcdfs -run TestReleasesKeepWorking -record RELEASE=/path/to/pcdfs
var recordFlag = flag.String("record", "", "write the facts of `RELEASE=PROGRAM` to testdata, instead of checking them")

// releases has the commit of each release, oldest first.
var releases = []string{"0fab7fa", "f344ea2"}

// release is an index of releases.
type release int

const (
	firstRelease release = iota
	secondRelease
)

// deliberateChanges are the facts that no longer hold, and why that breaks nothing.
// The part of a fact in parentheses must still be the start of a fact of today's program.
var deliberateChanges = []struct{ fact, reason string }{
	{`^(\w+ --encodings defaults to srgb,rimm,ycc)$`, "the help adds that WebDAV also has jpeg/"},
	{`^(verify (bag --json|a changed bag): \.files = )8$`, "since f344ea2 a bag also holds pcdfs-export.json"},
	{`^(small\.zip: dng/\S+ sha256 )`, "DNGs had no tone curve, and so opened washed out in Adobe's programs"},
	{`^(small\.zip: dated/\S+ sha256 )`, "the scan time was in tags that photo libraries prefer to the chosen date"},
}

func TestReleasesKeepWorking(t *testing.T) {
	dir := writeSamples(t, sampleSources())
	checkReleases(t, dir, "flags", func(_ *testing.T, s subject) []string { return s.helpFacts() })
	checkReleases(t, dir, "commands", func(t *testing.T, s subject) []string {
		facts := s.runFacts(t, commandLines)
		testenv.Write(t, dir, synth.Files{"bag/data/jpeg/base16/IMG0001.jpg": []byte("decayed"), "bag/data/new": {0}})
		return append(facts, s.factsOfRun(t, "verify a changed bag", "verify bag --json")...)
	})
	checkReleases(t, dir, "mounts", func(t *testing.T, s subject) []string { return s.mountFacts(t, mountLines) })
}

// firstEncodings are the encodings that the first release could mount.
const firstEncodings = "srgb,rimm,ycc,video,rimm8,ycctiff,prophoto,prostar,eci,adobe,lab"

var mountLines = []mountLine{
	{firstRelease, "shelf", "--encodings ycc"},
	{firstRelease, "scratched.bin", "--salvage"},
	{firstRelease, "small.iso", "--encodings " + firstEncodings +
		" --view dark=srgb,exposure=-1 --view grey=rimm,mono --view warm=adobe,temperature=4000,matrix=madden-burns"},
	{secondRelease, "small.zip", "--encodings dng --view dated=srgb,date=1994-07-20 --view scanned=srgb,date=scan" +
		" --view turned=srgb,rotate=90,mirror,tint=10,highlights"},
}

// commandLines are run in this order, in one folder. Where the source is "nowhere", exit code 1 and not 2 shows that
// the flags or mount options were accepted.
var commandLines = []commandLine{
	{firstRelease, "--version"},
	{firstRelease, "man"},
	{firstRelease, "completion bash"},
	{firstRelease, "frobnicate"},
	{firstRelease, "info"},
	{firstRelease, "info disc.cue --frobnicate"},
	{firstRelease, "info nowhere"},
	{firstRelease, "info empty"},
	{firstRelease, "info disc.cue --json"},
	{firstRelease, "info shelf --json"},
	{firstRelease, "info broken --json"},
	{secondRelease, "info small.zip --json"},
	{firstRelease, "verify empty"},
	{firstRelease, "verify small.iso --json"},
	{firstRelease, "verify scratched.bin --json"},
	{firstRelease, "verify broken --json"},
	{firstRelease, "export small.iso bag --bag --encodings jpeg --resolutions base16"},
	{firstRelease, "verify bag --json"},
	{firstRelease, "export small.iso plain --encodings srgb --resolutions base16"},
	{firstRelease, "verify plain --json"},
	{firstRelease, "export broken partial --encodings jpeg --quality 80"},
	{secondRelease, "verify partial --json"},
	{firstRelease, "export disc.cue plain --encodings srgb --resolutions base16"},
	{firstRelease, "export disc.cue out --encodings gif"},
	{secondRelease, "rip disc.cue copy.cue"},
	{secondRelease, "rip scratched.bin scratched-copy.cue"},
	{firstRelease, "gamut reference.txt --json"},
	{firstRelease, "thumbnail -s 64 broken/good.pcd thumbnail.png"},
	{firstRelease, "unmount empty"},
	{firstRelease, "nowhere empty -n -o rw,allow_other,salvage,cache=64M,encodings=srgb+lab,view=v=srgb+mono,log=log"},
	{secondRelease, "nowhere empty -o long_names,noexec,uid=1,gid=1,log=log"},
	{secondRelease, "serve nowhere --allow-other --noexec --uid 1 --gid 1"},
}

// checkReleases gathers today's facts on one topic, and checks that they include those of each release.
// With -record it writes a release's facts instead.
func checkReleases(t *testing.T, dir, topic string, gather func(*testing.T, subject) []string) {
	t.Run(topic, func(t *testing.T) {
		if name, build, isRecording := strings.Cut(*recordFlag, "="); isRecording {
			if !slices.Contains(releases, name) {
				t.Fatalf("%s is not among the releases %q", name, releases)
			}
			facts := gather(t, subject{build, release(slices.Index(releases, name)), dir})
			list := strings.Join(slices.Compact(slices.Sorted(slices.Values(facts))), "\n") + "\n"
			testenv.Write(t, "testdata", synth.Files{path.Join(name, topic+".txt"): []byte(list)})
			return
		}
		today := gather(t, subject{program, release(len(releases) - 1), dir})
		for _, name := range releases {
			for line := range strings.Lines(string(testenv.Read(t, "testdata", name, topic+".txt"))) {
				if fact := strings.TrimSpace(line); !stillHolds(fact, today) {
					t.Errorf("this was true of %s, and no longer is: %s", name, fact)
				}
			}
		}
	})
}

// stillHolds reports whether a release's fact is among today's, or has changed on purpose.
func stillHolds(fact string, today []string) bool {
	if slices.Contains(today, fact) {
		return true
	}
	for _, change := range deliberateChanges {
		if match := regexp.MustCompile(change.fact).FindStringSubmatch(fact); match != nil {
			return slices.ContainsFunc(today, func(now string) bool { return strings.HasPrefix(now, match[1]) })
		}
	}
	return false
}
