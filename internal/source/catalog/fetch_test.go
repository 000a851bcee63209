package catalog

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"slices"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

func slowHead() *volume.Head {
	head := new(volume.Head)
	head.SetSlow()
	return head
}

// firstPicture returns the first picture of a folder that is read through head.
// From then on, the bytes that are read of its files are added to *bytesRead.
func firstPicture(t *testing.T, files synth.Files, head *volume.Head, bytesRead *int) *Picture {
	var counted []*volume.File
	for name, data := range files {
		counted = append(counted, &volume.File{
			Path: name, Size: int64(len(data)), ReaderAt: countingReads(bytes.NewReader(data), bytesRead),
		})
	}
	d := discOf(folderOf(counted...))
	d.head = head
	p := mustOpen(t, d).Flatten().Pictures[0]
	*bytesRead = 0
	return p
}

func TestFetchReadsAllThatDecodingNeedsAndNoMore(t *testing.T) {
	intact := picture4Base().Pac
	for name, c := range map[string]struct {
		file []byte
		res  decode.Resolution
		want int
	}{
		"Base/16":            {intact, decode.Base16, endOfBase16},
		"Base, in a wrapper": {macBinary(intact), decode.Base, 128 + endOfBase + 2048},
		"the highest":        {macBinary(intact), decode.Base4x, len(macBinary(intact))},
	} {
		t.Run(name, func(t *testing.T) {
			bytesRead := 0
			fetched, err := firstPicture(
				t,
				synth.Files{"a": c.file},
				slowHead(),
				&bytesRead,
			).Fetch(t.Context(), c.res, volume.Now)
			testenv.Check(t, err)
			fetchedBytes := bytesRead
			testenv.Check(t, fetched.Decode(c.res, nil).Err)
			if fetchedBytes != c.want || bytesRead != c.want {
				t.Errorf("%d bytes are fetched and %d read in all, want %d", fetchedBytes, bytesRead, c.want)
			}
		})
	}
}

func TestThe64BaseFilesAreFetchedOnlyFor64Base(t *testing.T) {
	bytesRead := 0
	p := firstPicture(t, merged(firstExtension, synth.Files{synth.ImagePath(1): claims16Base}), slowHead(), &bytesRead)
	_, err := p.Fetch(t.Context(), decode.Base16x, volume.Now)
	if err != nil || bytesRead != len(claims16Base) {
		t.Errorf("for 16Base, %d bytes are read (%v)", bytesRead, err)
	}
	fetched, err := p.Fetch(t.Context(), decode.Base64x, volume.Now)
	testenv.Check(t, err)
	bytesRead = 0
	if rows, err := fs.ReadFile(fetched.extension, "Y0001.ICR"); string(rows) != "rows" || bytesRead > 0 {
		t.Errorf("got %q, %v, and %d more bytes are read", rows, err, bytesRead)
	}
}

func TestFetchEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	p := firstPicture(t, synth.Files{"a": pac}, slowHead(), new(int))
	if _, err := p.Fetch(ctx, decode.Base, volume.Now); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestALoadedPictureIsReadOnce(t *testing.T) {
	for name, head := range map[string]*volume.Head{"a fast source": nil, "a slow source": slowHead()} {
		t.Run(name, func(t *testing.T) {
			bytesRead := 0
			loaded, err := firstPicture(t, synth.Files{"a": pac}, head, &bytesRead).Load(t.Context(), new([]byte))
			testenv.Check(t, err)
			if v := NewJudge(loaded, new([]byte)).Verdict(decode.Base); !v.Whole || bytesRead != len(pac) {
				t.Errorf("it is %s, after %d bytes were read of %d", v.Verdict, bytesRead, len(pac))
			}
		})
	}
}

func TestOnlyTheSourcesOwnFileWaitsForItsDrive(t *testing.T) {
	p := firstPicture(t, synth.Files{"a": pac}, slowHead(), new(int))
	if !p.WithFile(p.File).head.IsSlow() || p.WithFile(memoryFile("copy", pac)).head.IsSlow() {
		t.Error("the source's file should be read through its head, and another copy should not")
	}
}

func TestAHugeFileIsNotLoaded(t *testing.T) {
	file := memoryFile("a", pac)
	file.Size = maxLoaded + 1
	var buffer []byte
	if _, err := mustReadPicture(t, file).Load(t.Context(), &buffer); err != nil || cap(buffer) > 0 {
		t.Errorf("%d bytes are taken (%v)", cap(buffer), err)
	}
}

func TestPicturesAreReadDiscByDiscInTheOrderInWhichTheyLie(t *testing.T) {
	first, second := new(Disc), new(Disc)
	at := func(d *Disc, name string) *Picture { return &Picture{disc: d, File: &volume.File{Path: name}} }
	got := InReadingOrder([]*Picture{at(first, "z"), at(first, "m"), at(second, "c"), at(second, "a"), at(second, "b")})
	if want := []int{1, 0, 3, 4, 2}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
