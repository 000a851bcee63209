package decode_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/fstest"

	"pgregory.net/rapid"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

var (
	bright = sync.OnceValue(synth.Bright(1).Encode)
	pro    = sync.OnceValue(synth.Spec{Scene: synth.Sunset, Highest: decode.Base64x, Grain: 4}.Encode)
)

func extensionFS(files map[string][]byte) fstest.MapFS {
	dir := fstest.MapFS{}
	for name, data := range files {
		dir[strings.ToLower(name)] = &fstest.MapFile{Data: slices.Clone(data)}
	}
	return dir
}

func TestCorpusHashes(t *testing.T) {
	lines := strings.Split(strings.TrimSpace(string(testenv.Read(t, testenv.Corpus(t, "ycc-sha256.tsv")))), "\n")[1:]
	if len(lines) < 14 {
		t.Fatalf("only %d hashes", len(lines))
	}
	for _, line := range lines {
		fields := strings.Fields(line)
		var d decode.Decoder
		file, extension, extended := strings.Cut(fields[0], "+")
		if extended {
			d.Extension = os.DirFS(testenv.Corpus(t, extension))
		}
		var res decode.Resolution
		testenv.Check(t, res.UnmarshalText([]byte(fields[1])))
		img, err := d.Decode(bytes.NewReader(testenv.Read(t, testenv.Corpus(t, file))), res)
		testenv.Check(t, err)
		if got := fmt.Sprintf("%x", sha256.Sum256(img.Pix)); got != fields[2] {
			t.Errorf("%s: got %s", line, got)
		}
	}
}

func TestGeneratedPictures(t *testing.T) {
	if size := len(bright().Pac); size < 4e6 || size > 5e6 {
		t.Errorf("the bright picture has %d bytes, want 4 to 5 MB", size)
	}
	harsh := synth.Spec{Scene: synth.Balloons, Highest: decode.Base16x, Grain: 250}.Encode() // has 16-bit codes
	for _, pic := range []*synth.Picture{bright(), pro(), harsh} {
		for res, want := range pic.Planes {
			if want == nil {
				continue
			}
			img, err := decode.Decoder{
				Extension: extensionFS(pic.Extension),
			}.Decode(bytes.NewReader(pic.Pac), decode.Resolution(res))
			if err != nil || !bytes.Equal(img.Pix, want) {
				t.Errorf("%v differs from what was encoded (%v)", decode.Resolution(res), err)
			}
		}
	}
}

func TestUprightRows(t *testing.T) {
	res := decode.Base4
	w, h := res.Size()
	pix := bright().Planes[res]
	chroma := func(plane []byte, x, y int) byte {
		at := func(x, y int) int { return int(plane[min(y, h/2-1)*w/2+min(x, w/2-1)]) }
		return byte((at(x/2, y/2) + at((x+1)/2, y/2) + at(x/2, (y+1)/2) + at((x+1)/2, (y+1)/2) + 2) / 4)
	}
	for turns := range decode.Rotation(4) {
		img, rows := &decode.Image{Resolution: res, Rotation: turns, Pix: pix}, 0
		_, height := turns.Upright(res)
		check := func(row int, y, c1, c2 []byte) {
			rows++
			for col := range y {
				at := [4][2]int{{col, row}, {w - 1 - row, col}, {w - 1 - col, h - 1 - row}, {row, h - 1 - col}}[turns]
				want := [3]byte{pix[at[1]*w+at[0]], chroma(pix[w*h:], at[0], at[1]), chroma(pix[w*h*5/4:], at[0], at[1])}
				if got := [3]byte{y[col], c1[col], c2[col]}; got != want {
					t.Fatalf("%d turns, pixel %d,%d = %v, want %v", turns, col, row, got, want)
				}
			}
		}
		img.UprightRows(0, 45, check)
		img.UprightRows(45, height, check)
		if rows != height {
			t.Errorf("%d turns: %d rows, want %d", turns, rows, height)
		}
	}
}

// faulty is a file with a range that cannot be read.
type faulty struct {
	data       []byte
	start, end int64
}

var errScratch = errors.New("scratch")

func (f faulty) ReadAt(p []byte, off int64) (int, error) {
	if off < f.end && off+int64(len(p)) > f.start {
		return 0, errScratch
	}
	return bytes.NewReader(f.data).ReadAt(p, off)
}

// checkDamage checks that resolutions below first are whole, and that from it on
// every wrong row is reported.
func checkDamage(t *testing.T, d decode.Decoder, r faulty, pic *synth.Picture,
	first, last decode.Resolution) (reported int) {
	t.Helper()
	for res := decode.Base; res <= last; res++ {
		d.Salvage = false
		strict, strictErr := d.Decode(r, res)
		d.Salvage = true
		img, err := d.Decode(r, res)
		damage, isDamage := errors.AsType[*decode.DamageError](err)
		if isDamage != (res >= first) || (strict == nil) != isDamage || (strictErr != nil) != isDamage {
			t.Fatalf("%v: got %v and %v, want damage from %v on", res, strictErr, err, first)
		}
		w, h := res.Size()
		excused := make([]bool, h)
		for i := 0; isDamage && i < len(damage.Rows); i++ {
			for y := damage.Rows[i].First; y <= damage.Rows[i].Last; y++ {
				excused[y] = true
			}
		}
		reported = 0
		for y := range h {
			if excused[y] {
				reported++
				continue
			}
			for _, row := range [][2]int{{y * w, w}, {w*h + y/2*w/2, w / 2}, {w*h*5/4 + y/2*w/2, w / 2}} {
				if !bytes.Equal(img.Pix[row[0]:][:row[1]], pic.Planes[res][row[0]:][:row[1]]) {
					t.Fatalf("%v: row %d is wrong and not reported in %v", res, y, err)
				}
			}
		}
	}
	return reported
}

func TestDamage(t *testing.T) {
	pic := bright()
	stop4 := int64(binary.BigEndian.Uint16(pic.Pac[0xE03:])) * 2048
	end := int64(len(pic.Pac))
	zeroed := func(start, n int64) faulty {
		data := slices.Clone(pic.Pac)
		clear(data[start : start+n])
		return faulty{data: data}
	}
	const none = decode.Base64x
	for name, c := range map[string]struct {
		file    faulty
		first   decode.Resolution
		maxRows int
	}{
		"bad sector in Base/4":        {faulty{pic.Pac, 30 * 2048, 31 * 2048}, none, 0},
		"bad sector in Base":          {faulty{pic.Pac, 200 * 2048, 201 * 2048}, decode.Base, 40},
		"zeroed sector in Base":       {zeroed(200*2048, 2048), decode.Base, 40},
		"bad sector in 4Base":         {faulty{pic.Pac, 500 * 2048, 501 * 2048}, decode.Base4x, 20},
		"bad sector in line pointers": {faulty{pic.Pac, stop4 + 10*2048, stop4 + 11*2048}, none, 0},
		"bad sector in the tables":    {faulty{pic.Pac, stop4 + 12*2048, stop4 + 13*2048}, decode.Base16x, 2048},
		"zeros in 16Base":             {zeroed(stop4+500_000, 3000), decode.Base16x, 8},
		"chroma zeroed":               {zeroed(end-(end-stop4)/2, (end-stop4)/2), decode.Base16x, 2048},
		"no length in the header":     {zeroed(0xE05, 2), decode.Base16x, 2048},
		"cut in 16Base":               {faulty{data: pic.Pac[:end-20_000]}, decode.Base16x, 400},
		"cut in 4Base":                {faulty{data: pic.Pac[:900_000]}, decode.Base4x, 2048},
		"cut in Base":                 {faulty{data: pic.Pac[:500_000]}, decode.Base, 2048},
	} {
		t.Run(name, func(t *testing.T) {
			if rows := checkDamage(t, decode.Decoder{}, c.file, pic, c.first, decode.Base16x); rows > c.maxRows {
				t.Errorf("%d rows are reported, want at most %d", rows, c.maxRows)
			}
		})
	}
	img, err := (decode.Decoder{Salvage: true}).Decode(bytes.NewReader(pic.Pac[:4096]), decode.Base)
	if img != nil || err == nil {
		t.Errorf("a bare header was salvaged (%v)", err)
	}
}

func TestSalvageDoublesTheResolutionBelow(t *testing.T) {
	pic := bright()
	img, _ := decode.Decoder{Salvage: true}.Decode(bytes.NewReader(pic.Pac[:388*2048]), decode.Base4x)
	for i, want := range pic.Planes[decode.Base][:768*512] {
		if got := img.Pix[i/768*2*1536+i%768*2]; got != want {
			t.Fatalf("sample %d = %d, want %d", i, got, want)
		}
	}
}

func TestExtensionDamage(t *testing.T) {
	for name, spoil := range map[string]func(fstest.MapFS){
		"a file is missing":  func(dir fstest.MapFS) { delete(dir, "y0002.icr") },
		"INFO.IC is missing": func(dir fstest.MapFS) { delete(dir, "info.ic") },
		"INFO.IC is cut":     func(dir fstest.MapFS) { dir["info.ic"].Data = dir["info.ic"].Data[:9000] },
		"a file is cut":      func(dir fstest.MapFS) { dir["c2_0001.icr"].Data = dir["c2_0001.icr"].Data[:100_000] },
		"a run is corrupt":   func(dir fstest.MapFS) { clear(dir["y0001.icr"].Data[50:90]) },
	} {
		t.Run(name, func(t *testing.T) {
			dir := extensionFS(pro().Extension)
			spoil(dir)
			checkDamage(t, decode.Decoder{Extension: dir}, faulty{data: pro().Pac}, pro(), decode.Base64x, decode.Base64x)
		})
	}
}

func TestRefusals(t *testing.T) {
	const interleaveAt = 0xE09
	interleaved := patched(loose().Pac, interleaveAt, []byte{2})
	for name, c := range map[string]struct {
		data      []byte
		res       decode.Resolution
		extension fs.FS
		want      error
	}{
		"an empty file":               {nil, decode.Base, nil, decode.ErrNotImagePac},
		"zeros":                       {make([]byte, 9000), decode.Base, nil, decode.ErrNotImagePac},
		"above the highest":           {loose().Pac, decode.Base4x, nil, decode.ErrNoResolution},
		"an invalid resolution":       {loose().Pac, -1, nil, decode.ErrNoResolution},
		"64Base with no extension":    {bright().Pac, decode.Base64x, nil, decode.ErrNoResolution},
		"64Base with no 16Base below": {loose().Pac, decode.Base64x, fstest.MapFS{}, decode.ErrNoResolution},
		"interleaved audio":           {interleaved, decode.Base, nil, decode.ErrUnsupported},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := decode.Decoder{Extension: c.extension}.Decode(bytes.NewReader(c.data), c.res)
			if !errors.Is(err, c.want) {
				t.Errorf("got %v, want %v", err, c.want)
			}
		})
	}
}

func TestHigherResolutionsAreNotRead(t *testing.T) {
	header, err := decode.ReadHeader(bytes.NewReader(bright().Pac))
	testenv.Check(t, err)
	const closingSector = 2048
	for res, end := range map[decode.Resolution]int64{
		decode.Base16: header.FileSize(decode.Base) + closingSector,
		decode.Base:   header.FileSize(decode.Base) + closingSector,
		decode.Base4x: header.FileSize(decode.Base4x),
	} {
		file := failing{bright().Pac, func(sector int64) error {
			if sector*2048 >= end {
				t.Errorf("%v reads sector %d", res, sector)
			}
			return nil
		}}
		_, err := decode.Decoder{CrossCheck: true}.Decode(file, res)
		testenv.Check(t, err)
	}
}

func TestUnsetFieldsStayUnset(t *testing.T) {
	for _, name := range []string{"hopper.pcd", "header-usgs.pcd"} {
		h, err := decode.ReadHeader(bytes.NewReader(testenv.Read(t, testenv.Corpus(t, "real/"+name))))
		if err != nil || !h.Scanned.IsZero() || h.Medium+h.Film+h.Photofinisher != "" || h.Scanner != (decode.Scanner{}) {
			t.Errorf("%s: %+v, %v", name, h, err)
		}
	}
}

// Wherever a sector is unreadable, no wrong row goes unreported.
func TestAnyBadSector(t *testing.T) {
	pic := synth.Spec{Scene: synth.Sunset, Highest: decode.Base4x, Grain: 6}.Encode()
	for seed := range 12 {
		at := rapid.Int64Range(389, int64(len(pic.Pac)/2048-2)).Example(seed) * 2048
		checkDamage(t, decode.Decoder{}, faulty{pic.Pac, at, at + 2048}, pic, decode.Base4x, decode.Base4x)
	}
}

func FuzzHeader(f *testing.F) {
	f.Add(bright().Pac[2048:4096])
	f.Fuzz(func(t *testing.T, sector []byte) {
		h, err := decode.ReadHeader(bytes.NewReader(append(make([]byte, 2048), sector...)))
		if err == nil && (h.Highest > decode.Base16x || strings.ContainsAny(h.Photofinisher, "\x00\n\x1b")) {
			t.Errorf("accepted %+v", h)
		}
	})
}

// patched overwrites part of data, so that a small fuzz input reaches deep into a file.
func patched(data []byte, at uint32, patch []byte) []byte {
	data = slices.Clone(data)
	copy(data[int(at)%len(data):], patch)
	return data
}

// checkPatched expects that a patch to the codes harms only the rows that it
// could reach, and that a strict decode and a salvaging one agree.
func checkPatched(t *testing.T, d decode.Decoder, pac []byte, pic *synth.Picture, res decode.Resolution,
	maxUnreported int) {
	strict, strictErr := d.Decode(bytes.NewReader(pac), res)
	d.Salvage = true
	img, err := d.Decode(bytes.NewReader(pac), res)
	if (strict == nil) != (err != nil) || fmt.Sprint(err) != fmt.Sprint(strictErr) ||
		strict != nil && !bytes.Equal(strict.Pix, img.Pix) {
		t.Fatalf("a strict decode gives %v, and salvage %v", strictErr, err)
	}
	if img == nil {
		return
	}
	width, height := res.Size()
	reported := make([]bool, height)
	if damage, ok := errors.AsType[*decode.DamageError](err); ok {
		for _, rows := range damage.Rows {
			copy(reported[rows.First:], slices.Repeat([]bool{true}, rows.Last-rows.First+1))
		}
	}
	unreported := 0
	for y := range height {
		for _, row := range [][2]int{
			{y * width, width}, {width*height + y/2*width/2, width / 2}, {width*height*5/4 + y/2*width/2, width / 2},
		} {
			if !reported[y] && !bytes.Equal(img.Pix[row[0]:][:row[1]], pic.Planes[res][row[0]:][:row[1]]) {
				unreported++
				break
			}
		}
	}
	if unreported > maxUnreported {
		t.Errorf("%d rows are wrong and not reported, want at most %d (%v)", unreported, maxUnreported, err)
	}
}

// anyRows is the bound for a patch to a table or a layout, which may give other values with codes of the same lengths.
const anyRows = 4096

func FuzzHuffman(f *testing.F) {
	pac := bright().Pac
	stop4 := uint32(binary.BigEndian.Uint16(pac[0xE03:]))
	f.Add(uint32(388*2048), []byte{3, 0, 0, 0, 0, 15, 255, 255, 1})
	f.Add(uint32(0xE03), []byte{1, 133, 255, 255})
	f.Add((stop4+12)*2048, []byte{0, 0, 128, 0, 9})
	f.Add((stop4+20)*2048, []byte{255, 255, 254, 0x90, 0, 255, 255, 254, 0x80, 2})
	f.Add(uint32(500*2048), make([]byte, 30))
	f.Fuzz(func(t *testing.T, at uint32, patch []byte) {
		at, patch = at%uint32(len(pac)), patch[:min(len(patch), 100)]
		// 100 bytes reach two rows, and two rows of 4Base feed five of 16Base.
		bound := 5
		if sector := at / 2048; sector < 389 || sector >= stop4+11 && sector < stop4+14 {
			bound = anyRows
		}
		checkPatched(t, decode.Decoder{}, patched(pac, at, patch), bright(), decode.Base16x, bound)
	})
}

func FuzzExtension(f *testing.F) {
	f.Add(uint32(44), []byte{255, 255, 255, 255})
	f.Add(uint32(66), []byte{0x18, 0, 0, 1, 0, 0, 0, 0, 0x18, 0})
	f.Add(uint32(160), []byte{127, 0, 0, 0})
	f.Add(uint32(9000), make([]byte, 100))
	f.Fuzz(func(t *testing.T, at uint32, patch []byte) {
		dir := extensionFS(pro().Extension)
		file, bound := dir["info.ic"], anyRows
		if at >= 1500 {
			file, bound, patch = dir["y0001.icr"], 2, patch[:min(len(patch), 100)]
		}
		file.Data = patched(file.Data, at, patch)
		checkPatched(t, decode.Decoder{Extension: dir}, pro().Pac, pro(), decode.Base64x, bound)
	})
}

func BenchmarkDecode(b *testing.B) {
	for name, pac := range map[string][]byte{
		"bright": bright().Pac, "real": testenv.Read(b, testenv.Corpus(b, "real/Portrait.PCD")),
	} {
		b.Run(name, func(b *testing.B) {
			d := decode.Decoder{Buffer: make([]byte, decode.Base16x.Bytes())}
			for b.Loop() {
				_, err := d.Decode(bytes.NewReader(pac), decode.Base16x)
				testenv.Check(b, err)
			}
		})
	}
}

func TestAnExtensionBeyondTheLimitsIsNotLoaded(t *testing.T) {
	const nameLength = 12 // a file's record is its name and its size; the number of records comes before the first
	for name, spoil := range map[string]func(info []byte, firstRecord int){
		"65 files": func(info []byte, first int) { binary.BigEndian.PutUint16(info[first-2:], 65) },
		"over 48 MiB": func(info []byte, first int) {
			binary.BigEndian.PutUint32(info[first+nameLength:], 48<<20)
		},
	} {
		t.Run(name, func(t *testing.T) {
			dir := extensionFS(pro().Extension)
			info := dir["info.ic"].Data
			spoil(info, bytes.Index(info, []byte("Y0001.ICR")))
			_, err := decode.Decoder{Extension: dir}.Decode(bytes.NewReader(pro().Pac), decode.Base64x)
			if err == nil || !strings.Contains(err.Error(), "more than 64 files or 48 MiB") {
				t.Errorf("got %v", err)
			}
		})
	}
}
