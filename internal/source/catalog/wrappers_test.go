package catalog

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
)

// appleSingle returns a file with two entries: a name, and data as the data fork.
func appleSingle(data []byte) []byte {
	header := append([]byte("\x00\x05\x16\x00\x00\x02"), make([]byte, 18)...)
	header, _ = binary.Append(header, binary.BigEndian, struct {
		Count   uint16
		Entries [6]uint32
	}{2, [6]uint32{3, 50, 4, 1, 54, uint32(len(data))}})
	return slices.Concat(header, []byte("name"), data)
}

// pict returns a PICT, without the 512 bytes that one has in a file, in which data follows the name of a codec.
func pict(codec string, data []byte) []byte {
	return slices.Concat(make([]byte, 10), []byte(pictVersion2), make([]byte, 700), []byte(codec), noise(80), data)
}

func TestAPictureIsFoundInAMacsWrappers(t *testing.T) {
	const nameLengthAt, secondHeaderLengthAt = 1, 120 // in MacBinary
	pictFile := slices.Concat(make([]byte, 512), pict(photoCDCodec, pac))
	secondHeader := slices.Insert(overwritten(macBinary(pac), secondHeaderLengthAt, []byte{0, 129}), 128, noise(256)...)
	for name, c := range map[string]struct {
		file    []byte
		isFound bool
	}{
		"MacBinary":                      {macBinary(pac), true},
		"MacBinary with a second header": {secondHeader, true},
		"MacBinary with a name of 1":     {overwritten(macBinary(pac), nameLengthAt, []byte{1}), true},
		"MacBinary with a name of 63":    {overwritten(macBinary(pac), nameLengthAt, []byte{63}), true},
		"AppleSingle":                    {appleSingle(pac), true},
		"PICT":                           {pict(photoCDCodec, pac), true},
		"a PICT file":                    {pictFile, true},
		"a PICT file in MacBinary":       {macBinary(pictFile), true},
		"three wrappers":                 {appleSingle(macBinary(pictFile)), false},
		"MacBinary with no name":         {overwritten(macBinary(pac), nameLengthAt, []byte{0}), false},
		"MacBinary with a name of 64":    {overwritten(macBinary(pac), nameLengthAt, []byte{64}), false},
		"MacBinary of something else":    {macBinary(large), false},
		"a PICT of another codec":        {pict("jpeg", pac), false},
		"a PICT that ends at its codec":  {slices.Concat(pict("jpeg", large[:9000]), []byte(photoCDCodec)), false},
		"a PICT with no picture":         {pict(photoCDCodec, large), false},
	} {
		t.Run(name, func(t *testing.T) {
			p, err := readPicture(memoryFile("a", c.file))
			switch {
			case !c.isFound:
				if !errors.Is(err, decode.ErrNotImagePac) {
					t.Errorf("got %v", err)
				}
			case err != nil:
				t.Error(err)
			case !bytes.Equal(p.Sector(384), pac[384*sector.DataSize:]) || p.Sector(385) != nil:
				t.Error("the picture does not end with its own last sector")
			}
		})
	}
}

func TestAWrappedPictureThatIsCutShortIsReported(t *testing.T) {
	cut := macBinary(pac)[:128+endOfBase-1]
	if err := mustReadPicture(t, memoryFile("a", cut)).Suspect(decode.Base); fault.CauseOf(err) != fault.FileCutShort {
		t.Errorf("got %v", err)
	}
}
