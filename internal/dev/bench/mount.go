//go:build linux

package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"strings"
	"time"

	"pcdfs/decode"
	"pcdfs/internal/output"
)

const (
	pngPath  = "srgb/16base/X.png"
	tiffPath = "rimm/16base/X.tif"
	jpegPath = "jpeg/16base/X.jpg"
)

// firstUse returns a trial that times the use of one file in a new mount, so that nothing is cached.
func (b *bench) firstUse(name string, use func(path string), flags ...string) trial {
	return b.firstUseWith(b.program, name, use, flags...)
}

// firstUseWith is firstUse with another build of pcdfs.
func (b *bench) firstUseWith(program, name string, use func(path string), flags ...string) trial {
	return func() time.Duration {
		defer b.mountWith(program, b.source, flags...)()
		return timed(func() { use(filepath.Join(b.point, name)) })()
	}
}

// processorCost is like firstUse, but its trial gives the processor time that the mount used.
func (b *bench) processorCost(name string, use func(path string), flags ...string) trial {
	return func() time.Duration {
		defer b.mount(b.source, flags...)()
		before := b.processorTime()
		use(filepath.Join(b.point, name))
		return b.processorTime() - before
	}
}

// reads measures the first and the second read of a mounted picture.
func (b *bench) reads([]byte) {
	t := medians(*rounds, b.firstUse(pngPath, readAll), b.firstUse(tiffPath, readAll),
		command("gm", "convert", b.source+"[5]", "ppm:-"))
	printSpeedUp("first read of the PNG", t[0], "GraphicsMagick", t[2], 10)
	printSpeedUp("first read of the TIFF", t[1], "GraphicsMagick", t[2], 8)

	withJPEG := []string{"--encodings", "srgb,jpeg"}
	t = medians(*rounds, b.firstUse(jpegPath, readAll, withJPEG...), b.firstUse(pngPath, readAll, withJPEG...),
		b.processorCost(jpegPath, readAll, withJPEG...), b.processorCost(pngPath, readAll, withJPEG...))
	printTimeRatio("first read of the JPEG", t[0], "the PNG", t[1], 1)
	printTimeRatio("the mount's CPU time for that", t[2], "the PNG", t[3], 1)

	defer b.mount(b.source)()
	mounted, stored := filepath.Join(b.point, pngPath), filepath.Join(b.dir, "stored")
	check(os.WriteFile(stored, must(os.ReadFile(mounted)), 0o644))
	t = medians(*rounds, timed(func() { readAll(mounted) }), timed(func() { readAll(stored) }))
	printTimeRatio("second read of the PNG", t[0], "tmpfs", t[1], noTarget)
}

// planes measures the decoder alone, without colour conversion or a mount.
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
	printSpeedUp("planes alone, into a reused buffer", t[0], "FFmpeg", t[2], 4)
	printSpeedUp("planes alone, into fresh memory", t[1], "FFmpeg", t[2], 4)
}

// distinct writes n variants of a picture to a folder. They differ in the luma of Base, and so in every resolution
// above it.
func (b *bench) distinct(pac []byte, n int) (dir string) {
	// Base starts at sector 96, and is 256 groups of two luma rows and two chroma rows.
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

// rsync measures a copy of 100 pictures from the mount, against a copy of the same files from memory.
func (b *bench) rsync(pac []byte) {
	disc, stored, copied := b.distinct(pac, 100), filepath.Join(b.dir, "first")+"/", filepath.Join(b.dir, "second")
	copying := func(program string) trial {
		return func() time.Duration {
			defer b.mountWith(program, disc)()
			return command("rsync", "-a", b.point+"/srgb/best/", stored)()
		}
	}
	fromTmpfs := func() time.Duration {
		defer func() { check(os.RemoveAll(stored)); check(os.RemoveAll(copied)) }()
		return command("rsync", "-a", stored, copied)()
	}
	trials := []trial{copying(b.program), fromTmpfs}
	if *release != "" { // with its own copy from tmpfs, which leaves memory in the same state
		trials = append(trials, copying(*release), fromTmpfs)
	}
	t := medians(min(*rounds, 5), trials...)
	printTimeRatio("`rsync -a` of 100 PNGs", t[0], "from tmpfs", t[1], 2)
	if *release != "" {
		printTimeRatio("the same", t[0], releaseName, t[2], noTarget)
	}
}

// starts measures programs that read only the start of a file. It takes the mount's processor time, since
// exiftool's own start-up would hide the difference.
func (b *bench) starts([]byte) {
	for _, name := range []string{pngPath, tiffPath} {
		for _, tool := range []string{"head -c 4096", "exiftool", "file"} {
			t := medians(*rounds, b.processorCost(name, func(path string) { run(append(strings.Fields(tool), path)...) }),
				b.processorCost(name, readAll))
			printTimeRatio(
				fmt.Sprintf("`%s` on the %s: the mount's CPU time", tool, filepath.Ext(name)),
				t[0],
				"whole file",
				t[1],
				noTarget,
			)
		}
	}
}

// encodings compares the first read of each other encoding with that of rimm.
func (b *bench) encodings([]byte) {
	names, trials := []string{}, []trial{b.firstUse(tiffPath, readAll)}
	for _, f := range must(output.Folders(output.Names(), nil)) {
		if f.Mountable() && f.Name != "rimm" {
			names = append(names, f.Name)
			trials = append(trials, b.firstUse(f.Name+"/16base/X"+f.Extension(), readAll, "--encodings", f.Name))
		}
	}
	t := medians(*rounds, trials...)
	for i, name := range names {
		printTimeRatio("first read of `"+name+"`", t[i+1], "`rimm`", t[0], 2)
	}
}

// scale shows how time and memory grow from 100 pictures to -many.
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
