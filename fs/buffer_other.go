//go:build !linux

package fs

func newBuffer(size int) []byte { return make([]byte, size) }
