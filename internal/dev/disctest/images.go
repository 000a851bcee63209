// Package disctest is shared by the tests that read discs. It has one generated disc in each format of image,
// checks on what was read from it, and a model of a CD drive.
package disctest

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"

	"pcdfs/decode"
	"pcdfs/internal/synth"
)

// Content returns a file that has a picture's signature, and compresses a little.
func Content(seed uint64, size int) []byte {
	r, b := rand.New(rand.NewPCG(seed, 1)), make([]byte, size)
	for i := range b {
		b[i] = byte(1 + r.IntN(40))
	}
	copy(b[2048:], decode.Signature)
	return b
}

// ThreeSessions returns the sessions of the disc that this file writes in each format, and all its files.
var ThreeSessions = sync.OnceValues(func() ([]synth.Session, synth.Files) {
	var d synth.Disc
	all := synth.Files{}
	for n := range 3 {
		files := synth.Files{
			"PHOTO_CD/INFO.PCD":      synth.Info("7", 2*n+2),
			synth.ImagePath(2*n + 1): Content(uint64(n), 700_001), synth.ImagePath(2*n + 2): Content(uint64(n+9), 90_000),
		}
		d.Add(files)
		maps.Copy(all, files)
	}
	return d.Sessions, all
})

// Dump returns the sessions of ThreeSessions back to back, in sectors of the given size, and the sector of
// the image at which each starts.
func Dump(size int) (image []byte, starts []int) {
	sessions, _ := ThreeSessions()
	for _, s := range sessions {
		starts, image = append(starts, len(image)/size), append(image, s.Raw(size)...)
	}
	return image, starts
}

// DumpWithGaps is Dump with each session at its address on the disc, and zeros between them.
func DumpWithGaps(size int) (image []byte, starts []int) {
	sessions, _ := ThreeSessions()
	for _, s := range sessions {
		gap := make([]byte, s.First*size-len(image))
		starts, image = append(starts, s.First), slices.Concat(image, gap, s.Raw(size))
	}
	return image, starts
}

// Time writes a number of sectors as a cue sheet does: in minutes, seconds and frames.
func Time(n int) string { return fmt.Sprintf("%02d:%02d:%02d", n/75/60, n/75%60, n%75) }

// Cue returns a cue sheet for disc.bin with a track at each start. Each track but the first has the lines of extra
// before its index.
func Cue(size int, starts []int, extra string) []byte {
	sheet := "REM a comment\nFILE \"disc.bin\" BINARY\n"
	for i, start := range starts {
		sheet += fmt.Sprintf("  TRACK %02d MODE%d/%d\n%s    INDEX 01 %s\n",
			i+1, min(size-2047, 2), size, strings.Repeat(extra, min(i, 1)), Time(start))
	}
	return []byte(sheet)
}

// TrackFiles returns the disc as disc.cue, with a file for each track. An audio track is added to the first session.
func TrackFiles(size int) synth.Files {
	sessions, _ := ThreeSessions()
	files, sheet := synth.Files{"audio.bin": bytes.Repeat([]byte{1, 2, 3}, 784*300)}, ""
	for i, s := range sessions {
		files[fmt.Sprintf("disc (%d).bin", i+1)] = s.Raw(size)
		sheet += fmt.Sprintf("FILE \"disc (%d).bin\" BINARY\nTRACK %d MODE2/%d\nINDEX 01 00:00:00\n",
			i+1, i+1+min(i, 1), size)
		if i == 0 {
			sheet += "FILE audio.bin BINARY\nTRACK 2 AUDIO\nINDEX 00 00:00:00\nINDEX 01 00:02:00\n"
		}
	}
	files["disc.cue"] = []byte(sheet)
	return files
}

// CloneCD returns the disc as disc.ccd.
func CloneCD() synth.Files {
	sessions, _ := ThreeSessions()
	image, _ := Dump(2352)
	sheet := "[CloneCD]\r\nVersion=3\r\n"
	for i, s := range sessions {
		sheet += fmt.Sprintf("[Entry %d]\r\nSession=%d\r\nPoint=0x%02x\r\nControl=0x04\r\nPLBA=%d\r\n",
			i, i+1, i+1, s.First)
	}
	return synth.Files{"disc.ccd": []byte(sheet), "disc.img": image}
}

// Alcohol returns the disc as disc.mds.
func Alcohol(size int) synth.Files {
	sessions, _ := ThreeSessions()
	image, starts := Dump(size)
	le, sheet := binary.LittleEndian, make([]byte, 88+3*24+3*160)
	copy(sheet, "MEDIA DESCRIPTOR\x01\x03\x00\x00\x03")
	sheet[0x50] = 88
	for i, s := range sessions {
		session, at := sheet[88+24*i:], 88+3*24+160*i
		session[10] = 2
		le.PutUint32(session[20:], uint32(at))
		track := sheet[at+80:]
		sheet[at+4], track[0], track[4], track[1] = 0xA0, 0xEC, byte(i+1), byte(8*(size/2448))
		le.PutUint16(track[16:], uint16(size))
		le.PutUint32(track[36:], uint32(s.First))
		le.PutUint64(track[40:], uint64(starts[i]*size))
	}
	return synth.Files{"disc.mds": sheet, "disc.mdf": image}
}

// Writing is how a disc was written. A Nero image lists its tracks in another way for each.
type Writing int

// The ways of writing.
const (
	TrackAtOnce Writing = iota
	DiscAtOnce
)

// Nero returns the disc as a Nero image. Mode is Nero's number for the kind of sector.
func Nero(size int, mode byte, writing Writing) []byte {
	image, starts := Dump(size)
	be, end := binary.BigEndian, len(image)
	starts = append(starts, end/size)
	for i := range 3 {
		from, to := uint64(starts[i]*size), uint64(starts[i+1]*size)
		id, body := "ETN2", be.AppendUint64(be.AppendUint64(nil, from), to-from)
		body = append(be.AppendUint32(be.AppendUint32(body, uint32(mode)), uint32(starts[i])), make([]byte, 8)...)
		if writing == DiscAtOnce {
			id, body = "DAOX", append(be.AppendUint16(make([]byte, 22+12), uint16(size)), mode, 0, 0, 1)
			body = be.AppendUint64(be.AppendUint64(be.AppendUint64(body, from), from), to)
		}
		image = append(be.AppendUint32(append(image, id...), uint32(len(body))), body...)
	}
	return be.AppendUint64(append(image, "END!\x00\x00\x00\x00NER5"...), uint64(end))
}

// Cdrdao returns the disc as disc.toc.
func Cdrdao(mode string, size int) synth.Files {
	image, starts := Dump(size)
	starts = append(starts, len(image)/size)
	sheet := "CD_ROM_XA\n"
	for i := range 3 {
		sheet += fmt.Sprintf("\n// Track %d\nTRACK %s\nNO COPY\n", i+1, mode)
		sheet += []string{"", "ZERO " + mode + " 00:02:00\n"}[min(i, 1)]
		sheet += fmt.Sprintf("DATAFILE \"disc.bin\" %s %s // length\n",
			[]string{"", "", fmt.Sprint("#", starts[2]*size)}[i], Time(starts[i+1]-starts[i]))
	}
	return synth.Files{"disc.toc": []byte(sheet), "disc.bin": image}
}

// SmallISO returns an image of two small files.
func SmallISO() []byte {
	return synth.ISO(synth.Files{synth.ImagePath(1): Content(1, 3000), "ABCDEF/X.TXT": []byte("x")})
}
