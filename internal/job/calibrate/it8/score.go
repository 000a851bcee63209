package it8

import (
	"image"
	"math"

	"pcdfs/internal/parallel"
)

// sketch is a small copy of a picture. Its channels are lightness, red − green and green − blue, which rise and fall
// roughly as L*, a* and b* do.
type sketch struct {
	width, height int
	scale         float64 // picture pixels for each of its own
	pix           [][3]float32
}

// newSketch shrinks img until its longer side has at most side pixels.
func newSketch(img image.RGBA64Image, side int) *sketch {
	size := img.Bounds().Size()
	s := &sketch{scale: max(float64(max(size.X, size.Y))/float64(side), 1)}
	s.width, s.height = max(int(float64(size.X)/s.scale), 1), max(int(float64(size.Y)/s.scale), 1)
	s.pix = make([][3]float32, s.width*s.height)
	taps := min(int(math.Ceil(s.scale)), 3)
	parallel.For(s.height, func(y int) {
		for x := range s.width {
			for i := range taps * taps {
				v := pixel(img, int((float64(x)+(float64(i%taps)+0.5)/float64(taps))*s.scale),
					int((float64(y)+(float64(i/taps)+0.5)/float64(taps))*s.scale))
				out := &s.pix[y*s.width+x]
				out[0] += float32(0.3*v[0] + 0.6*v[1] + 0.1*v[2])
				out[1] += float32(v[0] - v[1])
				out[2] += float32(v[1] - v[2])
			}
		}
	})
	return s
}

// probes are points on the target, with the reference's colour at each in the channels of a sketch. Each channel is
// scaled to a mean of 0 and a sum of squares of 1, ready for correlating.
type probes struct {
	points []Point
	want   [][3]float32
}

// newProbes takes one patch in every so many, and probes it at each of the offsets from its centre.
func newProbes(patches []Patch, every int, offsets ...Point) *probes {
	p := &probes{}
	for i := 0; i < len(patches); i += every {
		for _, o := range offsets {
			c, lab := patches[i].Centre, patches[i].Lab
			p.points = append(p.points, Point{c.X + o.X, c.Y + o.Y})
			p.want = append(p.want, [3]float32{float32(lab[0]), float32(lab[1] + 0.3*lab[2]), float32(lab[2] - 0.4*lab[1])})
		}
	}
	for c := range 3 {
		var sum, squares float32
		for _, w := range p.want {
			sum, squares = sum+w[c], squares+w[c]*w[c]
		}
		mean := sum / float32(len(p.want))
		length := float32(math.Sqrt(float64(max(squares-sum*mean, 1))))
		for i := range p.want {
			p.want[i][c] = (p.want[i][c] - mean) / length
		}
	}
	return p
}

// correlate returns the mean of the three correlations, with the probes at origin plus each offset in s.pix.
func (p *probes) correlate(s *sketch, origin int, offsets []int) float64 {
	var s0, s1, s2, q0, q1, q2, d0, d1, d2 float32
	for i, offset := range offsets {
		v, w := &s.pix[origin+offset], &p.want[i]
		s0, s1, s2 = s0+v[0], s1+v[1], s2+v[2]
		q0, q1, q2 = q0+v[0]*v[0], q1+v[1]*v[1], q2+v[2]*v[2]
		d0, d1, d2 = d0+v[0]*w[0], d1+v[1]*w[1], d2+v[2]*w[2]
	}
	n := float32(len(offsets))
	r := func(sum, squares, dot float32) float64 {
		return float64(dot) / math.Sqrt(float64(max(squares-sum*sum/n, 0)+n*1e-5)) // a flat area correlates with nothing
	}
	return (r(s0, q0, d0) + r(s1, q1, d1) + r(s2, q2, d2)) / 3
}

// index returns the pixel nearest to a point.
func (s *sketch) index(at Point) int {
	if math.IsNaN(at.X + at.Y) {
		return 0
	}
	return int(min(max(at.Y, 0), float64(s.height-1)))*s.width + int(min(max(at.X, 0), float64(s.width-1)))
}

// score returns the correlation of the probes with a sketch, if the target lies in it at f.
func (p *probes) score(s *sketch, f Frame) float64 {
	toPicture, offsets := f.Mapping(), make([]int, len(p.points))
	for i, point := range p.points {
		offsets[i] = s.index(toPicture(point))
	}
	return p.correlate(s, 0, offsets)
}

// nearEdges are points that fall out of a patch as soon as the frame is a little off.
var nearEdges = []Point{
	{0.48, 0.1}, {-0.48, -0.1}, {0.1, -0.48}, {-0.1, 0.48}, {0.43, -0.2}, {-0.43, 0.2}, {0.2, 0.43}, {-0.2, -0.43},
	{0.34, 0.34}, {-0.34, -0.34}, {0.34, -0.34}, {-0.34, 0.34},
}

// evenness scores a frame by how little each patch changes from its centre to its edges. It is highest when the frame
// fits exactly, which correlation is too coarse to tell.
func (p *probes) evenness(s *sketch, f Frame) (sum float64) {
	toPicture := f.Mapping()
	for _, c := range p.points {
		middle := &s.pix[s.index(toPicture(c))]
		for _, o := range nearEdges {
			v := &s.pix[s.index(toPicture(Point{c.X + o.X, c.Y + o.Y}))]
			sum -= math.Sqrt(
				math.Abs(float64(v[0]-middle[0])) + math.Abs(float64(v[1]-middle[1])) + math.Abs(float64(v[2]-middle[2])),
			)
		}
	}
	return sum
}
