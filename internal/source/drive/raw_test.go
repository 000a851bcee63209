package drive_test

import (
	"bytes"
	"io"
	"strings"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/source/sector"
)

func TestReadingAudio(t *testing.T) {
	const length, oddAt = 40, 25
	disc := threeSessions().WithAudio(length)
	track := disc.Tracks[3]
	var samples []byte
	for address := track.First; address < track.End(); address++ {
		samples = append(samples, disc.Sectors[address]...)
	}
	address, cache := track.First+oddAt, disctest.Misbehaviour{Quirk: disctest.Cache}
	runOut := disctest.Misbehaviour{
		Quirk: disctest.Dead,
		First: track.End() - sector.RunOut,
		End:   track.End(),
		N:     forever,
	}
	beforeOdd := samples[:oddAt*sector.RawSize]
	silentEnd := append(
		bytes.Clone(samples[:(length-sector.RunOut)*sector.RawSize]),
		make([]byte, sector.RunOut*sector.RawSize)...)
	for _, c := range []struct {
		name    string
		odd     oddities
		want    []byte
		message string
	}{
		{name: "a healthy drive", want: samples},
		{name: "one wrong read", odd: oddities{at(address, disctest.Noisy, 1)}, want: samples},
		{name: "one wrong read, and a cache", odd: oddities{at(address, disctest.Noisy, 1), cache}, want: samples},
		{name: "two wrong reads", odd: oddities{at(address, disctest.Noisy, 2)}, want: samples},
		{"reads that never agree", oddities{at(address, disctest.Noisy, forever)}, beforeOdd, "other bytes each time"},
		{"a dead sector", oddities{at(address, disctest.Dead, forever)}, beforeOdd, "3/11/05"},
		{name: "the run-out of a CD-R is silence", odd: oddities{runOut}, want: silentEnd},
	} {
		t.Run(c.name, func(t *testing.T) {
			file := openVolume(t, disctest.NewDrive(disc, c.odd...)).Audio[0].Samples
			got := make([]byte, file.Size)
			n, err := io.NewSectionReader(file, 0, file.Size).ReadAt(got, 0)
			if !bytes.Equal(got[:n], c.want) || (err == nil) != (c.message == "") ||
				err != nil && !strings.Contains(err.Error(), c.message) {
				t.Errorf("got %d bytes and %v, want %d and %q", n, err, len(c.want), c.message)
			}
		})
	}
}
