//go:build !windows

package scratch

import "os"

// create makes a file and removes its name at once. The system frees its space when it is closed.
func create() (*os.File, error) {
	file, err := os.CreateTemp("", "pcdfs-")
	if err != nil {
		return nil, err
	}
	return file, os.Remove(file.Name())
}
