package icc

import "pcdfs/internal/colorimetry/portable"

// readStages reads a version 4 table. Its parts come in this order, and each but the
// last may be absent: curves and a grid, curves and a matrix, and curves.
func (p *Profile) readStages(b []byte) (err error) {
	const outputsAt, matrixAt, middleAt, gridAt, inputsAt = 12, 16, 20, 24, 28 // each holds a part's offset, or 0
	part := func(at int) []byte {
		if offset := int64(be.Uint32(b[at:])); offset > 0 {
			return b[min(offset, int64(len(b))):]
		}
		return nil
	}
	if !hasThreeChannels(b) {
		return errCorrupt
	}
	var outputs [3]Func
	for at, curves := range map[int]*[3]Func{inputsAt: &p.Curves, middleAt: &p.Middle, outputsAt: &outputs} {
		if *curves, err = readThreeCurves(part(at)); err != nil {
			return err
		}
	}
	p.setOutputs(outputs, 1)
	p.Matrix = portable.Identity
	if matrix := part(matrixAt); matrix != nil {
		rows := []*portable.Vector{&p.Matrix[0], &p.Matrix[1], &p.Matrix[2], &p.Offset}
		if len(matrix) < 3*len(rows)*fixedSize {
			return errCorrupt
		}
		for i := range 3 * len(rows) {
			rows[i/3][i%3] = fixed(matrix[fixedSize*i:])
		}
	}
	return p.readGrid(part(gridAt))
}

// readThreeCurves reads curves that each start on a multiple of four bytes. If b is nil, they change nothing.
func readThreeCurves(b []byte) (curves [3]Func, err error) {
	if b == nil {
		return [3]Func{identity, identity, identity}, nil
	}
	for i := range curves {
		if len(b) < tagValuesAt {
			return curves, errCorrupt
		}
		var size int
		if curves[i], size, err = readCurve(b); err != nil {
			return curves, err
		}
		b = b[min((size+3)&^3, len(b)):]
	}
	return curves, nil
}

// readGrid reads the number of points along each axis, the size of a sample, and the samples.
func (p *Profile) readGrid(b []byte) error {
	const sizeAt, valuesAt = 16, 20
	if b == nil { // a grid of just the corners changes nothing
		corners := appendGrid(nil, 2, func(v portable.Vector) portable.Vector { return v })
		p.Points, p.Grid = [3]int{2, 2, 2}, readSamples(corners, len(corners)/2, 2)
		return nil
	}
	if len(b) < valuesAt {
		return errCorrupt
	}
	p.Points = [3]int{int(b[0]), int(b[1]), int(b[2])}
	values, size := 3*p.Points[0]*p.Points[1]*p.Points[2], int(b[sizeAt])
	if min(b[0], b[1], b[2]) < 2 || size != 1 && size != 2 || valuesAt+size*values > len(b) {
		return errCorrupt
	}
	p.Grid = readSamples(b[valuesAt:], values, size)
	return nil
}
