package container_test

import (
	"encoding/binary"
	"slices"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/container"
	"pcdfs/internal/source/container/chd"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

func recognise(data []byte, listed *volume.File) *container.DiscImage {
	return container.Recognise(disctest.MemoryFile(data), func(string) *volume.File { return listed },
		chd.NewCache(1<<20, func() {}))
}

func FuzzImage(f *testing.F) {
	session := synth.Session{Data: disctest.SmallISO()}
	for _, size := range []int{2048, 2352} {
		f.Add(size == 2352, uint32(18*size+100), []byte{255, 0, 0, 19})
		f.Add(size == 2352, uint32(16*size+156), []byte{0})
	}
	images := map[bool][]byte{false: session.Data, true: session.Raw(2352)}
	f.Fuzz(func(t *testing.T, raw bool, at uint32, patch []byte) {
		image := slices.Clone(images[raw])
		copy(image[16*2048+int(at)%(len(image)-16*2048):], patch)
		disctest.Exercise(t, recognise(image, nil))
	})
}

func FuzzSheet(f *testing.F) {
	for _, sheet := range [][]byte{
		disctest.TrackFiles(2352)["disc.cue"], disctest.Cdrdao("MODE2_RAW", 2352)["disc.toc"],
		disctest.CloneCD()["disc.ccd"], disctest.Alcohol(2352)["disc.mds"],
	} {
		f.Add(sheet)
	}
	file := disctest.MemoryFile(synth.Session{Data: disctest.SmallISO()}.Raw(2352))
	f.Fuzz(func(t *testing.T, data []byte) { disctest.Exercise(t, recognise(data, file)) })
}

func FuzzNRG(f *testing.F) {
	for _, image := range [][]byte{disctest.Nero(2048, 0, disctest.TrackAtOnce), disctest.Nero(2048, 0, disctest.DiscAtOnce)} {
		f.Add(image[binary.BigEndian.Uint64(image[len(image)-8:]) : len(image)-12])
	}
	iso := disctest.SmallISO()
	f.Fuzz(func(t *testing.T, chunks []byte) {
		disctest.Exercise(t,
			recognise(binary.BigEndian.AppendUint64(slices.Concat(iso, chunks, []byte("NER5")), uint64(len(iso))), nil))
	})
}

func FuzzCHD(f *testing.F) {
	for _, codec := range packedCodecs {
		f.Add(testenv.Read(f, "testdata", codec+".chd"))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		disctest.Exercise(t, recognise(data, nil))
	})
}
