package drive

import (
	"errors"
	"testing"
)

func TestStatusError(t *testing.T) {
	for name, c := range map[string]struct {
		status byte
		sense  []byte
		want   error
	}{
		"good":              {0, nil, nil},
		"busy":              {8, nil, BecomingReady},
		"fixed format":      {2, []byte{0xF0, 0, 0x22, 12: 0x3A, 13: 0}, NoDisc},
		"descriptor format": {2, []byte{0x72, 5, 0x24, 0}, NotSupported},
		"no sense data":     {2, make([]byte, 32), Unreadable},
	} {
		t.Run(name, func(t *testing.T) {
			if got := statusError(c.status, c.sense); !errors.Is(got, c.want) {
				t.Errorf("got %v, want %v", got, c.want)
			}
		})
	}
}
