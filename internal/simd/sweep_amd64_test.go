//go:build system && !purego

package simd

// With the tag system, the twins are compared on every pair of chroma codes.
func init() { chromaStep = 1 }
