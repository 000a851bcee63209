//go:build !linux

package disc

import (
	"errors"
	"io"
)

func openDrive(string) (*Volume, io.Closer, error) {
	return nil, nil, errors.New("drives are read directly only on Linux; give the folder where the system shows the disc")
}
