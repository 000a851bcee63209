//go:build system

package main

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

// checkMemory checks that the server's peak memory has stayed within its cache and 256 MiB.
func (s *server) checkMemory(t *testing.T, cacheMiB int) {
	t.Helper()
	peak := testenv.Figure(t, s.Process, "status", "VmHWM") >> 10
	t.Logf("peak memory %d MiB with a cache of %d", peak, cacheMiB)
	if peak > cacheMiB+256 {
		t.Error("that is over the bound")
	}
}

func TestMemoryIsBounded(t *testing.T) {
	t.Run("100 masters open", func(t *testing.T) {
		s := mountDisc(t, discImage(t, pictures(100, bright())), "--cache", "64MiB")
		for i := range 100 {
			file, err := os.Open(fmt.Sprintf("%s/rimm/best/IMG%04d.tif", s.point, i+1))
			testenv.Check(t, err)
			defer file.Close()
			_, err = io.CopyN(io.Discard, file, 3<<20)
			testenv.Check(t, err)
		}
		s.checkMemory(t, 64)
	})
	t.Run("64 readers of JPEGs", func(t *testing.T) {
		s := mountDisc(t, discImage(t, pictures(64, bright())), "--cache", "64MiB", "--encodings", "jpeg")
		readAll(t, 64, s.point+"/jpeg/best/*")
		s.checkMemory(t, 64)
	})
	t.Run("16 readers", func(t *testing.T) {
		s := mountDisc(t, discImage(t, pictures(70, bright())))
		readAll(t, 16, s.point+"/*/best/*")
		s.checkMemory(t, 512)
	})
	t.Run("16 readers of 64Base, and no cache", func(t *testing.T) {
		pro := synth.Spec{Scene: synth.Sunset, Highest: decode.Base64x, Grain: 8}.Encode()
		files := pictures(16, pro.Pac)
		for i := range 16 {
			for name, data := range pro.Extension {
				files[fmt.Sprintf("PHOTO_CD/IPE/IMG%04d/64BASE/%s", i+1, name)] = data
			}
		}
		s := mountDisc(t, discImage(t, files), "--cache", "0", "--encodings", "rimm,jpeg")
		readAll(t, 16, s.point+"/jpeg/best/*")
		readAll(t, 16, s.point+"/rimm/best/*")
		s.checkMemory(t, 0)
	})
}

// readSlowly has each reader take its own picture a mebibyte at a time, and
// returns how many times over the source was read.
func readSlowly(t *testing.T, readers, cacheMiB int) float64 {
	s := mountDisc(t, discImage(t, pictures(readers, bright())), "--cache", fmt.Sprint(cacheMiB, "MiB"))
	var group sync.WaitGroup
	for i := range readers {
		group.Go(func() {
			file, err := os.Open(fmt.Sprintf("%s/srgb/best/IMG%04d.png", s.point, i+1))
			defer func() { _ = file.Close() }()
			for buffer := make([]byte, 1<<20); err == nil; time.Sleep(50 * time.Millisecond) {
				_, err = file.Read(buffer)
			}
			if err != io.EOF { //nolint:errorlint // only a bare EOF is the end
				t.Error(err)
			}
		})
	}
	group.Wait()
	s.checkMemory(t, cacheMiB)
	return float64(testenv.Figure(t, s.Process, "io", "rchar")) / float64(readers*len(bright()))
}

func TestSlowReadersDoNotThrash(t *testing.T) {
	for _, c := range []struct{ readers, cacheMiB int }{{12, 64}, {80, 512}} {
		times := readSlowly(t, c.readers, c.cacheMiB)
		t.Logf("%+v: the source was read %.2f times", c, times)
		if times > 2 {
			t.Error("that is more than twice")
		}
	}
}

func TestListingReadsHeadersOnly(t *testing.T) {
	for _, count := range []int{100, 6000} {
		s := mountDisc(t, discImage(t, pictures(count, bright())))
		listing, _ := testenv.Run(t, s.point, "ls", "-lR")
		read, size := testenv.Figure(t, s.Process, "io", "rchar"), count*len(bright())
		t.Logf("%d pictures: read %.2f%% of the disc", count, 100*float64(read)/float64(size))
		if strings.Count(listing, "IMG") != count*20 || read > size/200 { // even one decode of the hundred is over this
			t.Errorf("%d files listed, %d bytes read", strings.Count(listing, "IMG"), read)
		}
		s.checkMemory(t, 0)
	}
}

func TestAThousandDiscs(t *testing.T) {
	image, dir, point := discImage(t, pictures(2, small())), t.TempDir(), t.TempDir()
	for i := range 1000 {
		testenv.Check(t, os.Link(image, fmt.Sprintf("%s/disc%03d.iso", dir, i)))
	}
	s := start(t, point, exec.Command("sh", "-c", `ulimit -n 64 && exec "$0" mount "$1" "$2"`, program, dir, point))
	discs, err := os.ReadDir(point + "/srgb/best")
	read := testenv.Figure(t, s.Process, "io", "rchar")
	if len(discs) != 1000 || read > 1000*10_000 { // telling what a file is takes 8 KiB; opening it, as much again
		t.Errorf("%d discs (%v) after reading %d bytes", len(discs), err, read)
	}
	sizes, _ := testenv.Run(t, point, "sh", "-c", "cat ycc/base16/*/* | wc -c")
	expect(t, sizes, fmt.Sprint(2000*decode.Base16.Bytes()))
	s.checkMemory(t, 512)
}

func TestALongCopyDoesNotFlushTheCache(t *testing.T) {
	s := mountDisc(t, discImage(t, pictures(40, bright())), "--cache", "200MiB")
	readAll(t, 1, s.point+"/ycc/best/*")
	before := testenv.Figure(t, s.Process, "io", "rchar")
	readAll(t, 1, s.point+"/srgb/best/IMG000[1-5].png")
	if read := testenv.Figure(t, s.Process, "io", "rchar") - before; before > 40*len(bright()) || read > 100_000 {
		t.Errorf("read %d bytes for the copy, and %d more for its first pictures", before, read)
	}
}
