package rip

import (
	"maps"
	"slices"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/iso"
	"pcdfs/internal/source/sector"
)

func TestWhatADriveIsFoundToGive(t *testing.T) {
	type odd = []disctest.Misbehaviour
	const descriptor = iso.DescriptorSector
	noRaw, emulated := anywhere(disctest.NoRaw), anywhere(disctest.Rebuilt)
	oneWithoutEDC := portfolio()
	oneWithoutEDC.Sectors = maps.Clone(oneWithoutEDC.Sectors)
	oneWithoutEDC.Sectors[descriptor] = slices.Clone(oneWithoutEDC.Sectors[descriptor])
	clear(oneWithoutEDC.Sectors[descriptor][sector.HeaderSize+sector.SubheaderSize+sector.DataSize:])
	for _, c := range []struct {
		name     string
		disc     disctest.Disc
		odd      odd
		want     drive.Form
		isFaking bool
		reads    int
	}{
		{"a drive that behaves", portfolio(), nil, drive.RawWithFlags, false, 1},
		{"no flags", portfolio(), odd{anywhere(disctest.NoFlags)}, drive.Raw, false, 2},
		{"no raw reads", holidayDisc(), odd{noRaw}, drive.Data, false, 7},
		{"the same, scratched", portfolio(), odd{noRaw, dead(descriptor, descriptor+2, always)}, drive.Data, false, 7},
		{"an emulated drive", portfolio(), odd{emulated}, drive.Data, true, 3},
		{"a scratch over all trial sectors", portfolio(), odd{dead(0, 100, always)}, drive.RawWithFlags, false, 3},
		{"one sector whose checksum is wiped", oneWithoutEDC, nil, drive.RawWithFlags, false, 2},
	} {
		t.Run(c.name, func(t *testing.T) {
			device := disctest.NewDrive(c.disc, c.odd...)
			d, err := drive.New(t.Context(), device.Device())
			testenv.Check(t, err)
			s, err := newDriveSource(newRipper("drive", defaults), d)
			if err != nil || s.dataForm != c.want || s.fakesRawSectors != c.isFaking || device.Reads != c.reads {
				t.Errorf("form %d after %d reads; faking is %t: %v", s.dataForm, device.Reads, s.fakesRawSectors, err)
			}
		})
	}
}
