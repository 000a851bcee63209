//go:build linux

// Bench measures pcdfs beside GraphicsMagick, FFmpeg and rsync, and prints the
// tables of docs/performance.md.
//
//	go run ./internal/dev/bench [-real X.PCD] [-many 1000]
package main

import (
	"bytes"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"runtime"

	"pcdfs/internal/synth"
)

var (
	realFile = flag.String("real", "", "a real 16Base picture, to measure besides the generated one")
	program  = flag.String("program", "", "a pcdfs to measure, instead of building one")
	scratch  = flag.String("scratch", "/dev/shm", "a tmpfs with 10 GB free")
	rounds   = flag.Int("rounds", 9, "how often each figure is measured; the median counts")
	many     = flag.Int("many", 0, "also read this many pictures, against 100; each takes 4.4 MB of scratch")
	only     = flag.String("only", "",
		"measure only the groups that match: read, planes, rsync, start, encodings, export, jpeg, disc, portable")
	release         = flag.String("release", "", "a build of release f344ea2, to measure export and rsync against")
	portable        = flag.String("portable", "", "a pcdfs built with -tags purego, instead of building one")
	portableRelease = flag.String("portable-release", "",
		"a build of release f344ea2 with -tags purego, to measure the portable kernels against")
	pcdtojpeg = flag.String("pcdtojpeg", "", "the program pcdtojpeg, to measure the export of JPEGs against")
)

const releaseName = "f344ea2"

func main() {
	flag.Parse()
	b := newBench()
	defer b.close()
	if *program == "" {
		run("env", "CGO_ENABLED=0", "go", "build", "-o", b.program, "pcdfs/cmd/pcdfs")
	} else {
		check(os.Symlink(must(filepath.Abs(*program)), b.program))
	}
	cpu := regexp.MustCompile(`model name\s*: (.*)|$`).FindSubmatch(must(os.ReadFile("/proc/cpuinfo")))[1]
	fmt.Printf("%s, %d cores, %s, user %d\n", bytes.TrimSpace(cpu), runtime.NumCPU(), runtime.Version(), os.Geteuid())

	bright := synth.Bright(1).Encode().Pac
	if *realFile != "" {
		b.picture("real", must(os.ReadFile(*realFile)))
	}
	b.picture("generated", bright)
	if *many > 0 {
		b.scale(bright)
	}
}

// picture prints the table for one picture, with the rows of each group that -only allows.
func (b *bench) picture(name string, pac []byte) {
	check(os.WriteFile(b.source, pac, 0o644))
	fmt.Printf("\n| %s picture, %.1f MB | pcdfs | beside it | ratio | target |\n|---|---|---|---|---|\n",
		name, float64(len(pac))/1e6)
	for _, group := range []struct {
		name    string
		measure func([]byte)
	}{
		{"read", b.reads}, {"planes", b.planes}, {"rsync", b.rsync}, {"start", b.starts}, {"encodings", b.encodings},
		{"export", b.export}, {"jpeg", b.jpeg}, {"disc", b.disc}, {"portable", b.portable},
	} {
		if regexp.MustCompile(*only).MatchString(group.name) {
			group.measure(pac)
		}
	}
}

// check ends the benchmark on an error.
func check(err error) {
	if err != nil {
		log.Panic(err) // not Fatal, so that mounts and scratch files are cleared away
	}
}

// must is check for a call that also returns a value.
func must[T any](value T, err error) T {
	check(err)
	return value
}
