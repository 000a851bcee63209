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
	"runtime/debug"
	"strings"
	"time"

	"pcdfs/decode"
	"pcdfs/internal/output"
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

func milliseconds(d time.Duration) string { return fmt.Sprintf("%.1f ms", d.Seconds()*1000) }

// faster prints a row whose target is a least speed-up.
func faster(work string, ours time.Duration, peer string, theirs time.Duration, target float64) {
	ratio := float64(theirs) / float64(ours)
	fmt.Printf("| %s | %s | %s %s | %.2f× as fast | %v×: %s |\n",
		work, milliseconds(ours), peer, milliseconds(theirs), ratio, target, verdict(ratio >= target))
}

// within prints a row whose target, if it has one, is a most time.
func within(work string, ours time.Duration, peer string, theirs time.Duration, target float64) {
	ratio, goal := float64(ours)/float64(theirs), ""
	if target > 0 {
		goal = fmt.Sprintf("%v×: %s", target, verdict(ratio <= target))
	}
	fmt.Printf("| %s | %s | %s %s | %.2f× the time | %s |\n",
		work, milliseconds(ours), peer, milliseconds(theirs), ratio, goal)
}

func verdict(met bool) string {
	if met {
		return "met"
	}
	return "**missed**"
}

const (
	pngPath  = "srgb/16base/X.png"
	tiffPath = "rimm/16base/X.tif"
	jpegPath = "jpeg/16base/X.jpg"
)

// first times use of one file in a new mount, so that nothing is cached.
func (b *bench) first(name string, use func(path string), flags ...string) func() time.Duration {
	return b.firstWith(b.program, name, use, flags...)
}

func (b *bench) firstWith(program, name string, use func(path string), flags ...string) func() time.Duration {
	return func() time.Duration {
		defer b.mountWith(program, b.source, flags...)()
		return timed(func() { use(filepath.Join(b.point, name)) })()
	}
}

// cost is like first, but gives the processor time of the mount.
func (b *bench) cost(name string, use func(path string), flags ...string) func() time.Duration {
	return func() time.Duration {
		defer b.mount(b.source, flags...)()
		before := b.processorTime()
		use(filepath.Join(b.point, name))
		return b.processorTime() - before
	}
}

func (b *bench) reads([]byte) {
	t := medians(*rounds, b.first(pngPath, readAll), b.first(tiffPath, readAll),
		command("gm", "convert", b.source+"[5]", "ppm:-"))
	faster("first read of the PNG", t[0], "GraphicsMagick", t[2], 10)
	faster("first read of the TIFF", t[1], "GraphicsMagick", t[2], 8)

	withJPEG := []string{"--encodings", "srgb,jpeg"}
	t = medians(*rounds, b.first(jpegPath, readAll, withJPEG...), b.first(pngPath, readAll, withJPEG...),
		b.cost(jpegPath, readAll, withJPEG...), b.cost(pngPath, readAll, withJPEG...))
	within("first read of the JPEG", t[0], "the PNG", t[1], 1)
	within("the mount's CPU time for that", t[2], "the PNG", t[3], 1)

	defer b.mount(b.source)()
	mounted, stored := filepath.Join(b.point, pngPath), filepath.Join(b.dir, "stored")
	check(os.WriteFile(stored, must(os.ReadFile(mounted)), 0o644))
	t = medians(*rounds, timed(func() { readAll(mounted) }), timed(func() { readAll(stored) }))
	within("second read of the PNG", t[0], "tmpfs", t[1], 0)
}

func (b *bench) planes([]byte) {
	file := must(os.Open(b.source))
	defer file.Close()
	reusing := decode.Decoder{Buffer: make([]byte, decode.Base16x.Bytes())}
	fresh := func() time.Duration {
		debug.FreeOSMemory()
		return timed(func() { must(decode.Decode(file, decode.Base16x)) })()
	}
	t := medians(*rounds, timed(func() { must(reusing.Decode(file, decode.Base16x)) }), fresh, func() time.Duration {
		report := run("ffmpeg", "-benchmark", "-i", b.source, "-f", "null", "-")
		return must(time.ParseDuration(regexp.MustCompile(`rtime=(\S+)`).FindStringSubmatch(report)[1]))
	})
	faster("planes alone, into a reused buffer", t[0], "FFmpeg", t[2], 4)
	faster("planes alone, into fresh memory", t[1], "FFmpeg", t[2], 4)
}

// distinct writes n pictures that differ in their Base luma, and so in every resolution above it.
func (b *bench) distinct(pac []byte, n int) (dir string) {
	const base, group, luma = 96 * 2048, 2304, 1536
	dir = filepath.Join(b.dir, "disc")
	check(os.RemoveAll(dir))
	check(os.Mkdir(dir, 0o755))
	for i := range n {
		variant := bytes.Clone(pac)
		for at := range 256 * luma {
			variant[base+at/luma*group+at%luma] ^= byte(i >> (at % 10) & 1)
		}
		check(os.WriteFile(filepath.Join(dir, fmt.Sprintf("IMG%04d.PCD", i+1)), variant, 0o644))
	}
	return dir
}

func (b *bench) rsync(pac []byte) {
	disc, stored, copied := b.distinct(pac, 100), filepath.Join(b.dir, "first")+"/", filepath.Join(b.dir, "second")
	copying := func(program string) func() time.Duration {
		return func() time.Duration {
			defer b.mountWith(program, disc)()
			return command("rsync", "-a", b.point+"/srgb/best/", stored)()
		}
	}
	fromTmpfs := func() time.Duration {
		defer func() { check(os.RemoveAll(stored)); check(os.RemoveAll(copied)) }()
		return command("rsync", "-a", stored, copied)()
	}
	trials := []func() time.Duration{copying(b.program), fromTmpfs}
	if *release != "" { // with its own copy from tmpfs, which leaves memory in the same state
		trials = append(trials, copying(*release), fromTmpfs)
	}
	t := medians(min(*rounds, 5), trials...)
	within("`rsync -a` of 100 PNGs", t[0], "from tmpfs", t[1], 2)
	if *release != "" {
		within("the same", t[0], releaseName, t[2], 0)
	}
}

// starts compares the processor time of the mount, since exiftool's own start-up would hide it.
func (b *bench) starts([]byte) {
	for _, name := range []string{pngPath, tiffPath} {
		for _, tool := range []string{"head -c 4096", "exiftool", "file"} {
			t := medians(*rounds, b.cost(name, func(path string) { run(append(strings.Fields(tool), path)...) }),
				b.cost(name, readAll))
			within(fmt.Sprintf("`%s` on the %s: the mount's CPU time", tool, filepath.Ext(name)), t[0], "whole file", t[1], 0)
		}
	}
}

func (b *bench) encodings([]byte) {
	names, trials := []string{}, []func() time.Duration{b.first(tiffPath, readAll)}
	for _, f := range must(output.Folders(output.Names(), nil)) {
		if f.Mountable() && f.Name != "rimm" {
			names = append(names, f.Name)
			trials = append(trials, b.first(f.Name+"/16base/X"+f.Extension(), readAll, "--encodings", f.Name))
		}
	}
	t := medians(*rounds, trials...)
	for i, name := range names {
		within("first read of `"+name+"`", t[i+1], "`rimm`", t[0], 2)
	}
}

func (b *bench) scale(pac []byte) {
	fmt.Print("\n| pictures | mounting | reading `srgb/best`, a picture | peak memory |\n|---|---|---|---|\n")
	for _, n := range []int{100, *many} {
		disc, start := b.distinct(pac, n), time.Now()
		unmount := b.mount(disc)
		mounting := time.Since(start)
		reading := timed(func() {
			for _, name := range must(filepath.Glob(b.point + "/srgb/best/*")) {
				readAll(name)
				dropPages(name)
			}
		})()
		fmt.Printf("| %d | %s | %s | %d MiB |\n",
			n, milliseconds(mounting), milliseconds(reading/time.Duration(n)), b.peakMemory()>>20)
		unmount()
	}
}

func check(err error) {
	if err != nil {
		log.Panic(err) // not Fatal, so that mounts and scratch files are cleared away
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
