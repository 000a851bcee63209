// Package simd holds the inner loops of decoding, colour conversion and compression.
//
// Each loop, or kernel, has a portable form in Go and, on amd64, a twin in AVX2 assembly that gives identical bytes.
// The twin is chosen at run time, and the build tag purego leaves it out. The program in gen writes the assembly.
// The assembly checks no bounds, so each function reslices its arguments first, and panics if one is too short.
//
// The fast forms are hard to read. The tests, chiefly reference_test.go, state plainly what each kernel computes.
package simd

//go:generate go run -C gen . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg simd
