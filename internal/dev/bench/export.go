//go:build linux

package main

import (
	"bytes"
	"image/png"
	"os"
	"path/filepath"
	"time"
)

// export compares the time and size of one exported PNG with other encoders.
func (b *bench) export([]byte) {
	t := medians(min(*rounds, 5), b.exporting(b.program, b.source, new(int64), "--encodings", "srgb", "--pictures-only"),
		command("ffmpeg", "-y", "-i", b.source, "-pred", "mixed", filepath.Join(b.dir, "ffmpeg.png")))
	printSpeedUp("export of the PNG", t[0], "FFmpeg", t[1], 4)

	ours := must(os.ReadFile(filepath.Join(b.dir, "export/srgb/best/X.png")))
	var theirs bytes.Buffer
	check(png.Encode(&theirs, must(png.Decode(bytes.NewReader(ours)))))
	printSize(int64(len(ours)), "Go's encoder", int64(theirs.Len()), 1.15)
}

// exporting returns a trial that times an export into an empty folder, and sets size to the bytes that it wrote.
func (b *bench) exporting(program, source string, size *int64, flags ...string) trial {
	return func() time.Duration {
		dest := filepath.Join(b.dir, "export")
		check(os.RemoveAll(dest))
		took := command(append([]string{program, "export", source, dest}, flags...)...)()
		*size = 0
		check(filepath.Walk(dest, func(_ string, info os.FileInfo, err error) error {
			*size += must(info, err).Size()
			return nil
		}))
		return took
	}
}

func jpegOnly() []string { return []string{"--encodings", "jpeg", "--pictures-only"} }

// jpeg measures the export of one picture as jpeg and as hdr.
func (b *bench) jpeg([]byte) {
	t := medians(*rounds, b.exporting(b.program, b.source, new(int64), jpegOnly()...),
		command("gm", "convert", b.source+"[5]", "-quality", "92", filepath.Join(b.dir, "gm.jpg")))
	printSpeedUp("export of one JPEG", t[0], "GraphicsMagick", t[1], 9)

	var hdr, plain int64
	t = medians(*rounds, b.exporting(b.program, b.source, &hdr, "--encodings", "hdr", "--pictures-only"),
		b.exporting(b.program, b.source, &plain, jpegOnly()...))
	printTimeRatio("export of one `hdr`", t[0], "`jpeg`", t[1], 2)
	printSize(hdr, "`jpeg`", plain, 1.3)
}

// jpegsAgainstPcdtojpeg compares the export of a folder as JPEGs with running pcdtojpeg on each picture in turn.
// It does nothing without -pcdtojpeg.
func (b *bench) jpegsAgainstPcdtojpeg(work, program, disc string, target float64) {
	if *pcdtojpeg == "" {
		return
	}
	t := medians(min(*rounds, 3), b.exporting(program, disc, new(int64), jpegOnly()...), timed(func() {
		for _, name := range must(filepath.Glob(filepath.Join(disc, "*"))) {
			run(*pcdtojpeg, "-q", "92", name, filepath.Join(b.dir, "pcdtojpeg.jpg"))
		}
	}))
	printSpeedUp(work, t[0], "pcdtojpeg", t[1], target)
}

// portable measures the kernels in plain Go, which are all that processors without AVX2 have.
func (b *bench) portable(pac []byte) {
	if *portableRelease == "" && *pcdtojpeg == "" {
		return
	}
	program := *portable
	if program == "" {
		program = b.program + "-portable"
		run("env", "CGO_ENABLED=0", "go", "build", "-tags", "purego", "-o", program, "pcdfs/cmd/pcdfs")
	}
	const work = "portable export of 12 JPEGs"
	disc := b.distinct(pac, 12)
	b.jpegsAgainstPcdtojpeg(work, program, disc, 1)
	if *portableRelease == "" {
		return
	}
	t := medians(min(*rounds, 5), b.exporting(program, disc, new(int64), jpegOnly()...),
		b.exporting(*portableRelease, disc, new(int64), jpegOnly()...))
	printSpeedUp(work, t[0], releaseName, t[1], 3)
	t = medians(*rounds, b.firstUseWith(program, pngPath, readAll), b.firstUseWith(*portableRelease, pngPath, readAll))
	printSpeedUp("portable first read of the PNG", t[0], releaseName, t[1], 1.5)
}

// disc compares exports of 100 pictures with the programs that -release and -pcdtojpeg name.
func (b *bench) disc(pac []byte) {
	if *release == "" && *pcdtojpeg == "" {
		return
	}
	const work = "export of 100 JPEGs"
	disc := b.distinct(pac, 100)
	b.jpegsAgainstPcdtojpeg(work, b.program, disc, 10)
	if *release == "" {
		return
	}
	var ours, theirs int64
	t := medians(min(*rounds, 3), b.exporting(b.program, disc, &ours, jpegOnly()...),
		b.exporting(*release, disc, &theirs, jpegOnly()...))
	printSpeedUp(work, t[0], releaseName, t[1], 1.3)
	t = medians(min(*rounds, 3), b.exporting(b.program, disc, &ours, "--encodings", "hdr", "--pictures-only"),
		b.exporting(b.program, disc, &theirs, jpegOnly()...))
	printTimeRatio("export of 100 `hdr`", t[0], "`jpeg`", t[1], 2)

	t = medians(min(*rounds, 3), b.exporting(*release, disc, &theirs), b.exporting(b.program, disc, &ours))
	printSpeedUp("default export of 100 pictures", t[1], releaseName, t[0], 1.3)
	printSize(ours, releaseName, theirs, 1.02)

	dest := filepath.Join(b.dir, "export")
	t = medians(min(*rounds, 3), command(b.program, "export", disc, dest),
		command("find", dest, "-type", "f", "-exec", "sha256sum", "{}", "+"))
	printTimeRatio("the same export again", t[0], "sha256sum", t[1], 1.5)
}
