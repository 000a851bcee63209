package rig

import (
	"bytes"
	"encoding/gob"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"pcdfs/decode"
	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

// DiscName names one of the generated discs.
type DiscName string

// The discs. Their pictures have no resolution above Base.
const (
	Three          DiscName = "three"           // four pictures in three sessions
	Scratched      DiscName = "scratched"       // Three, where one sector of IMG0001 cannot be read
	LostDescriptor DiscName = "lost-descriptor" // Three, where the last session's volume descriptor cannot be read
	Other          DiscName = "other"           // two other pictures in one session
	Portfolio      DiscName = "portfolio"       // one picture, and an audio track
	Music          DiscName = "music"           // audio tracks only
)

// FirstPicture is the address at which IMG0001 starts on each disc that has pictures.
const FirstPicture = 452

// Discs returns the discs. Callers do not change them.
var Discs = sync.OnceValue(func() map[DiscName]disctest.Disc {
	const descriptor, audioSectors = 16, 450
	three := write("000000000003", []int{1, 2}, []int{3}, []int{4})
	lastSession := slices.IndexFunc(three.Tracks, func(t volume.Track) bool { return t.Session == 3 })
	return map[DiscName]disctest.Disc{
		Three:          three,
		Scratched:      without(three, FirstPicture+148),
		LostDescriptor: without(three, three.Tracks[lastSession].First+descriptor),
		Other:          write("000000000002", []int{5, 6}),
		Portfolio:      write("000000000001", []int{7}).WithAudio(audioSectors),
		Music: {Tracks: []volume.Track{
			{Number: 1, Session: 1, Audio: true, Sectors: 3000},
			{Number: 2, Session: 1, Audio: true, First: 3000, Sectors: 3000},
		}},
	}
})

// Picture returns an Image Pac with no resolution above Base. Each seed gives another picture.
func Picture(seed int) []byte {
	scenes := []synth.Scene{synth.Sunset, synth.Lighthouse, synth.Balloons}
	return synth.Spec{Scene: scenes[seed%len(scenes)], Highest: decode.Base, Grain: 3, Seed: uint64(seed)}.Encode().Pac
}

// write returns a disc as a writer leaves it that works a track at a time. Each session is given as the seeds of its
// pictures. It has a track for its directory, and one for each picture.
func write(serial string, sessions ...[]int) disctest.Disc {
	const beforePregap = 21 // the sectors of the descriptors and the directories
	writer := synth.Disc{Pregap: FirstPicture - beforePregap}
	d, pictures := disctest.Disc{Sectors: map[int][]byte{}}, 0
	for i, seeds := range sessions {
		files := synth.Files{"PHOTO_CD/INFO.PCD": synth.Info(serial, pictures+len(seeds))}
		for _, seed := range seeds {
			pictures++
			files[synth.ImagePath(pictures)] = Picture(seed)
		}
		session := writer.Add(files)
		addSession(&d, i+1, session)
		// The next session's place follows from this one's length, which includes the run-out.
		writer.Sessions[i].Data = slices.Concat(session.Data, make([]byte, sector.RunOut*sector.DataSize))
	}
	return d
}

// addSession puts a session on the disc, and starts a new track at each picture.
// The sectors that link two tracks are left out, so that they cannot be read.
func addSession(d *disctest.Disc, number int, session synth.Session) {
	track, address := volume.Track{Session: number, First: session.First, SectorSize: sector.DataSize}, session.First
	endTrack := func(end int) {
		track.Number, track.Sectors = len(d.Tracks)+1, end-track.First
		d.Tracks = append(d.Tracks, track)
	}
	for raw := range slices.Chunk(session.Raw(sector.RawSize), sector.RawSize) {
		d.Sectors[address] = raw
		if bytes.HasPrefix(raw[sector.DataOffset(raw, sector.RawSize):], []byte(decode.Signature)) {
			first := address - 1 // the signature is in a picture's second sector
			pregap := first - sector.Pregap
			for link := pregap - sector.RunOut; link < pregap+sector.RunIn; link++ {
				delete(d.Sectors, link)
			}
			endTrack(pregap)
			track.First = first
		}
		address++
	}
	endTrack(address + sector.RunOut)
}

// without returns the disc with one sector that cannot be read.
func without(d disctest.Disc, address int) disctest.Disc {
	d.Sectors = maps.Clone(d.Sectors)
	delete(d.Sectors, address)
	return d
}

// SaveDiscs writes each disc into dir, as a file of its name that ReadDisc reads. Beside it, NAME.bin has the raw
// sectors of the data tracks back to back, and NAME.pcm the samples of the audio tracks.
func SaveDiscs(dir string) error {
	for name, d := range Discs() {
		var encoded bytes.Buffer
		if err := gob.NewEncoder(&encoded).Encode(d); err != nil {
			return err
		}
		data, audio := contentOf(d)
		for extension, content := range map[string][]byte{"": encoded.Bytes(), ".bin": data, ".pcm": audio} {
			if err := os.WriteFile(filepath.Join(dir, string(name)+extension), content, 0o644); err != nil {
				return err
			}
		}
	}
	return nil
}

// contentOf returns the readable sectors of the data tracks with their pregaps, and those of the audio tracks.
func contentOf(d disctest.Disc) (data, audio []byte) {
	for _, t := range d.Tracks {
		if t.Audio {
			audio = appendSectors(audio, d, t.First, t.End())
		} else {
			data = appendSectors(data, d, t.First-sector.Pregap, t.End())
		}
	}
	return data, audio
}

func appendSectors(to []byte, d disctest.Disc, first, end int) []byte {
	for address := first; address < end; address++ {
		to = append(to, d.Sectors[address]...)
	}
	return to
}

// ReadDisc reads a disc that SaveDiscs wrote.
func ReadDisc(path string) (d disctest.Disc, err error) {
	encoded, err := os.ReadFile(path)
	if err != nil {
		return d, err
	}
	err = gob.NewDecoder(bytes.NewReader(encoded)).Decode(&d)
	return d, err
}
