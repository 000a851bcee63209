package decode_test

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"testing"

	"pcdfs/decode"
)

var errUnplugged = errors.New("the drive is unplugged")

// failing is a file of which each read of a sector may fail.
type failing struct {
	data    []byte
	failure func(sector int64) error
}

func (f failing) ReadAt(p []byte, offset int64) (int, error) {
	for sector := offset / 2048; sector*2048 < offset+int64(len(p)); sector++ {
		if err := f.failure(sector); err != nil {
			return 0, err
		}
	}
	return bytes.NewReader(f.data).ReadAt(p, offset)
}

type unpluggedFolder struct{}

func (unpluggedFolder) Open(string) (fs.File, error) { return nil, errUnplugged }

func TestDamageHidesNoFailureToRead(t *testing.T) {
	for name, c := range map[string]struct {
		res       decode.Resolution
		unplugged int64
	}{
		"after many bad sectors": {decode.Base, 380},
		"in a smaller size":      {decode.Base, 30},
		"in the 64Base files":    {decode.Base64x, -1},
	} {
		file := failing{pro().Pac, func(sector int64) error {
			switch {
			case sector == c.unplugged:
				return errUnplugged
			case sector >= 100 && sector < 300:
				return fmt.Errorf("sector %d is bad", sector)
			}
			return nil
		}}
		_, err := decode.Decoder{Extension: unpluggedFolder{}, CrossCheck: true}.Decode(file, c.res)
		damage, ok := errors.AsType[*decode.DamageError](err)
		if !ok || len(damage.ReadErrors) > 32 || !slices.Contains(damage.ReadErrors, errUnplugged) {
			t.Errorf("%s: got %#v", name, err)
		}
	}
}
