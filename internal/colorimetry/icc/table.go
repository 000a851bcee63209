package icc

import (
	"fmt"

	"pcdfs/internal/colorimetry/portable"
)

// readTable reads a tag that leads from device values to the connection space by way of a grid.
func (p *Profile) readTable(b []byte) error {
	const (
		gridPointsAt = 10
		// A matrix that applies only to XYZ input comes next. Then the curves of an 8-bit table start, and have
		// 256 samples each. A 16-bit table first gives the number of samples in its curves.
		curves8At                                   = 48
		inputSamplesAt, outputSamplesAt, curves16At = 48, 50, 52
		// In 16-bit tables, L* 100 and a* 127 are 0xFF00.
		lab16Scale = 65535.0 / 65280
	)
	if len(b) < curves16At {
		return errCorrupt
	}
	sampleSize, inputs, outputs, at, labScale := 1, 256, 256, curves8At, 1.0
	switch kind := signatureAt(b, 0); kind {
	case "mft1":
	case "mft2":
		inputs, outputs = int(be.Uint16(b[inputSamplesAt:])), int(be.Uint16(b[outputSamplesAt:]))
		sampleSize, at, labScale = 2, curves16At, lab16Scale
	case "mAB ":
		return p.readStages(b)
	default:
		return fmt.Errorf("its table is of type %q, which is not read; save it as a version 2 profile", kind)
	}
	points := int(b[gridPointsAt])
	values := 3 * points * points * points
	end := at + sampleSize*(3*inputs+values+3*outputs)
	if !hasThreeChannels(b) || min(points, inputs, outputs) < 2 || end > len(b) {
		return errCorrupt
	}
	next := func(count int) []uint16 {
		samples := readSamples(b[at:], count, sampleSize)
		at += sampleSize * count
		return samples
	}
	for i := range p.Curves {
		p.Curves[i] = sampled(next(inputs))
	}
	p.Points, p.Grid = [3]int{points, points, points}, next(values)
	p.setOutputs([3]Func{sampled(next(outputs)), sampled(next(outputs)), sampled(next(outputs))}, labScale)
	return nil
}

func hasThreeChannels(table []byte) bool {
	return table[inputChannelsAt] == 3 && table[outputChannelsAt] == 3
}

// setOutputs sets p.Outputs to a table's last curves, scaled from 0–1 to the connection space.
func (p *Profile) setOutputs(curves [3]Func, labScale float64) {
	for i, curve := range curves {
		scale, offset := maxXYZ, 0.0
		if p.IsLab {
			scale, offset = labScale*[]float64{100, 255, 255}[i], []float64{0, -128, -128}[i]
		}
		p.Outputs[i] = func(x float64) float64 { return portable.MulAdd(curve(x), scale, offset) }
	}
}
