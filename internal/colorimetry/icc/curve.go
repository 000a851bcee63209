package icc

import "pcdfs/internal/colorimetry/portable"

// readCurve reads a curve of either type from b, which has at least tagValuesAt bytes. It also returns its size.
func readCurve(b []byte) (f Func, size int, err error) {
	if signatureAt(b, 0) == "para" {
		return readParametric(b)
	}
	count := int64(be.Uint32(b[tagBodyAt:]))
	if signatureAt(b, 0) != "curv" || tagValuesAt+2*count > int64(len(b)) {
		return nil, 0, errCorrupt
	}
	values, size := b[tagValuesAt:], tagValuesAt+2*int(count)
	switch count {
	case 0:
		return identity, size, nil
	case 1:
		gamma := float64(be.Uint16(values)) / 256
		return func(x float64) float64 { return portable.Pow(x, gamma) }, size, nil
	}
	return sampled(readSamples(values, int(count), 2)), size, nil
}

// readParametric reads a curve that is one of ICC's five formulas. All are cases of the last, which has a
// straight line below a knee and a power above it.
func readParametric(b []byte) (f Func, size int, err error) {
	parameterCounts, kind := [...]int{1, 3, 4, 5, 7}, int(be.Uint16(b[tagBodyAt:]))
	if kind >= len(parameterCounts) {
		return nil, 0, errCorrupt
	}
	size = tagValuesAt + fixedSize*parameterCounts[kind]
	if size > len(b) {
		return nil, 0, errCorrupt
	}
	k := [7]float64{1, 1}
	for i := range parameterCounts[kind] {
		k[i] = fixed(b[tagValuesAt+fixedSize*i:])
	}
	gamma, scale, shift, slope, knee, above, below := k[0], k[1], k[2], k[3], k[4], k[5], k[6]
	if kind == 2 { // its fourth parameter is an offset
		slope, above = 0, slope
	}
	return func(x float64) float64 {
		y := portable.MulAdd(slope, x, below)
		if x >= knee {
			y = portable.Pow(portable.MulAdd(scale, x, shift), gamma) + above
		}
		return min(max(y, 0), 1)
	}, size, nil
}

// readSamples reads count samples of one or two bytes, and scales them to 16 bits.
func readSamples(b []byte, count, size int) []uint16 {
	samples := make([]uint16, count)
	for i := range samples {
		samples[i] = uint16(b[size*i])<<8 | uint16(b[size*i+size-1])
	}
	return samples
}

// sampled returns the curve that joins two or more evenly spaced samples with straight lines.
func sampled(samples []uint16) Func {
	last := len(samples) - 1
	return func(x float64) float64 {
		at := float64(min(max(x, 0), 1) * float64(last))
		i := min(int(at), last-1)
		return portable.Lerp(float64(samples[i]), float64(samples[i+1]), at-float64(i)) / 65535
	}
}
