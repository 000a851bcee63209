//go:build system && linux

package system

import (
	"bytes"
	"fmt"
	"image/jpeg"
	"os"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"golang.org/x/sys/unix"

	"pcdfs/internal/dev/testenv"
)

func TestMountedJPEGs(t *testing.T) {
	testenv.Tools(t, "djpeg", "exiftool", "rsync", "chromium", "file", "gm")
	source, dir := testenv.Corpus(t, "real/Portrait.PCD"), t.TempDir()
	// Each way of reading has a mount of its own, so that none is served from another's pages.
	for _, point := range []string{"cp", "rsync", "mmap"} {
		testenv.Check(t, os.Mkdir(dir+"/"+point, 0o755))
		testenv.Run(t, dir, built(t), "mount", "--background", "--log=log", "--encodings=jpeg", source, point)
		defer testenv.Run(t, dir, built(t), "unmount", point)
	}
	testenv.Run(t, dir, "sh", "-c", "cp -r cp/jpeg copied && rsync -a rsync/jpeg/ synced && chmod -R u+w copied synced")
	address, page := serve(t, source), newTab(t)
	for i, resolution := range []string{"base16", "base4", "base", "4base", "16base"} {
		name, height := "/"+resolution+"/Portrait.jpg", 192<<i
		data := testenv.Read(t, dir+"/copied"+name)
		served, err := fetch(address + "files/jpeg" + name)
		testenv.Check(t, err)
		if !bytes.Equal(data, testenv.Read(t, dir+"/synced"+name)) || !bytes.Equal(data, served) ||
			!bytes.Equal(data, mappedBackwards(t, dir+"/mmap/jpeg"+name, len(data))) {
			t.Errorf("%s: cp, rsync, WebDAV and mmap disagree", name)
		}
		if img, err := jpeg.Decode(bytes.NewReader(data)); err != nil || img.Bounds().Dy() != height {
			t.Errorf("%s: Go's decoder: %v", name, err)
		}
		if _, warnings := testenv.Run(t, dir, "djpeg", "-strict", "-outfile", os.DevNull, "cp/jpeg"+name); warnings != "" {
			t.Errorf("%s: djpeg: %s", name, warnings)
		}
		tags, _ := testenv.Run(t, dir, "exiftool", "-validate", "-warning", "-ImageHeight", "-a", "-s3", "cp/jpeg"+name)
		if strings.TrimSpace(tags) != fmt.Sprint("OK\n", height) {
			t.Errorf("%s: exiftool: %s", name, tags)
		}
		if kind, warnings := testenv.Run(t, dir, "sh", "-c", `file "$0" && gm convert "$0" null:`,
			"cp/jpeg"+name); warnings != "" || !strings.Contains(kind, "baseline") {
			t.Errorf("%s: file and GraphicsMagick: %s%s", name, kind, warnings)
		}
		page.do(chromedp.Navigate("file://" + dir + "/cp/jpeg" + name))
		page.until(fmt.Sprint(`$("img").complete && $("img").naturalHeight == `, height))
		const decode = `createImageBitmap(document.querySelector("img")).then(bitmap => bitmap.height)`
		if got, err := chromedp.Run(page.ctx, chromedp.Evaluate[int](decode, chromedp.EvalAwaitPromise)); got != height {
			t.Errorf("%s: Chromium decodes %d rows: %v", name, got, err)
		}
	}
}

// mappedBackwards copies a file from a memory map, last page first.
func mappedBackwards(t *testing.T, name string, size int) []byte {
	file, err := os.Open(name)
	testenv.Check(t, err)
	defer file.Close()
	mapped, err := unix.Mmap(int(file.Fd()), 0, size, unix.PROT_READ, unix.MAP_SHARED)
	testenv.Check(t, err)
	data := make([]byte, size)
	for end := size; end > 0; end -= 4096 {
		start := max(end-4096, 0)
		copy(data[start:end], mapped[start:end])
	}
	testenv.Check(t, unix.Munmap(mapped))
	return data
}
