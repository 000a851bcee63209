//go:build !amd64 || purego

package simd

var useAVX2 = false

// These stand in for the assembly, so that the code that chooses between the two forms compiles. None is called.

func doubleAVX2(_, _, _ *byte, _ int)                      { panic(errNoAVX2) }
func addSignedAVX2(_, _ *byte, _ int)                      { panic(errNoAVX2) }
func reverseAVX2(_, _ *byte, _ int)                        { panic(errNoAVX2) }
func transposeAVX2(_, _ *byte, _, _, _ int)                { panic(errNoAVX2) }
func skipToOnesAVX2(*byte, int) int                        { panic(errNoAVX2) }
func adlerAVX2(*byte, int) (_, _ uint32)                   { panic(errNoAVX2) }
func spreadAVX2(_ *Block, _, _, _ *Codes, _ *int32)        { panic(errNoAVX2) }
func curveAVX2(_ *Channel, _ *int32, _, _ int32, _ uint64) { panic(errNoAVX2) }
func mixAVX2(*Block, *[3][3]int32)                         { panic(errNoAVX2) }
func pack8AVX2(*[3 * BlockLen]byte, *Block)                { panic(errNoAVX2) }
func pack16AVX2(*[6 * BlockLen]byte, *Block, int32)        { panic(errNoAVX2) }
func unpackAVX2(_ *CodeTable, _, _ *byte, _ *int)          { panic(errNoAVX2) }
func paletteAVX2(_ *[3 * BlockLen]byte, _, _, _ *Codes, _ *byte, _, _, _ uint32) uint32 {
	panic(errNoAVX2)
}
func subtractAVX2(_, _, _ *byte, _ int)                          { panic(errNoAVX2) }
func subtract16AVX2(_, _, _ *byte, _ int)                        { panic(errNoAVX2) }
func subtractMeanAVX2(_, _, _, _ *byte, _ int)                   { panic(errNoAVX2) }
func subtractPaethAVX2(_, _, _, _, _ *byte, _ int)               { panic(errNoAVX2) }
func toYCbCrAVX2(_, _, _, _ *int16, _, _ *byte, _ int)           { panic(errNoAVX2) }
func transformAVX2(*[8][2][8]int16, *int16, int, *Divisors, int) { panic(errNoAVX2) }
func writeBlocksAVX2(*uint64, *int, int)                         { panic(errNoAVX2) }

const errNoAVX2 = "simd: this build has no AVX2 kernels"
