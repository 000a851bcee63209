//go:build !windows

package scratch

import "os"

func create() (*os.File, error) {
	file, err := os.CreateTemp("", "pcdfs-")
	if err != nil {
		return nil, err
	}
	return file, os.Remove(file.Name())
}
