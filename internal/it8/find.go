package it8

import (
	"cmp"
	"image"
	"math"
	"slices"

	"pcdfs/internal/par"
)

// The target is found by correlation: of all the ways to lay it on the picture,
// the right one makes lightness and both colour axes rise and fall with the
// reference. That needs no edge or mark, and no knowledge of the scanner.

// Recognised is the least correlation that counts as finding the target. Real
// ones reach 0.9, and pictures of other things stay near 0.5.
const Recognised = 0.78

// sketch is a small copy of a picture, as lightness and two opponent axes.
type sketch struct {
	width, height int
	scale         float64 // picture pixels for each of its own
	pix           [][3]float32
}

func newSketch(img image.RGBA64Image, side int) *sketch {
	size := img.Bounds().Size()
	s := &sketch{scale: max(float64(max(size.X, size.Y))/float64(side), 1)}
	s.width, s.height = max(int(float64(size.X)/s.scale), 1), max(int(float64(size.Y)/s.scale), 1)
	s.pix = make([][3]float32, s.width*s.height)
	taps := min(int(math.Ceil(s.scale)), 3)
	par.For(s.height, func(y int) {
		for x := range s.width {
			for i := range taps * taps {
				v := pixel(img, int((float64(x)+(float64(i%taps)+0.5)/float64(taps))*s.scale), int((float64(y)+(float64(i/taps)+0.5)/float64(taps))*s.scale))
				out := &s.pix[y*s.width+x]
				out[0] += float32(0.3*v[0] + 0.6*v[1] + 0.1*v[2])
				out[1] += float32(v[0] - v[1])
				out[2] += float32(v[1] - v[2])
			}
		}
	})
	return s
}

// probes are points on the target, and the reference there scaled to mean 0 and length 1.
type probes struct {
	points []Point
	want   [][3]float32
}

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

// evenness is highest when every patch has one colour from edge to edge.
func (p *probes) evenness(s *sketch, f Frame) (sum float64) {
	toPicture := f.Mapping()
	for _, c := range p.points {
		middle := &s.pix[s.index(toPicture(c))]
		for _, o := range nearEdges {
			v := &s.pix[s.index(toPicture(Point{c.X + o.X, c.Y + o.Y}))]
			sum -= math.Sqrt(math.Abs(float64(v[0]-middle[0])) + math.Abs(float64(v[1]-middle[1])) + math.Abs(float64(v[2]-middle[2])))
		}
	}
	return sum
}

type candidate struct {
	frame Frame
	score float64
}

func byScore(a, b candidate) int { return cmp.Compare(b.score, a.score) }

// slide returns the best place for the target at one size and angle.
func (p *probes) slide(s *sketch, size, degrees, mirror float64) candidate {
	sin, cos := math.Sincos(degrees * math.Pi / 180)
	place := func(q Point, origin image.Point) Point {
		return Point{float64(origin.X) + size*(mirror*q.X*cos-q.Y*sin), float64(origin.Y) + size*(mirror*q.X*sin+q.Y*cos)}
	}
	var extent image.Rectangle
	offsets := make([]int, len(p.points))
	for i, point := range p.points {
		at := place(point, image.Point{})
		x, y := int(math.Floor(at.X)), int(math.Floor(at.Y))
		offsets[i], extent = y*s.width+x, extent.Union(image.Rect(x, y, x+1, y+1))
	}
	best, step := candidate{score: -1}, max(int(0.7*size), 1)
	for y := -extent.Min.Y; y+extent.Max.Y <= s.height; y += step {
		for x := -extent.Min.X; x+extent.Max.X <= s.width; x += step {
			if score := p.correlate(s, y*s.width+x, offsets); score > best.score {
				at := image.Pt(x, y)
				best = candidate{Frame{place(Point{0, 0}, at), place(Point{Columns, 0}, at), place(Point{Columns, Rows}, at), place(Point{0, Rows}, at)}, score}
			}
		}
	}
	return best
}

// move says how far each corner goes, in steps.
type move [4]Point

// rigidMoves shift, turn and stretch the frame, and keep it a rectangle.
func rigidMoves(f Frame) []move {
	length := math.Hypot(f[1].X-f[0].X, f[1].Y-f[0].Y)
	x, y := (f[1].X-f[0].X)/length, (f[1].Y-f[0].Y)/length
	moves := []move{{{1, 0}, {1, 0}, {1, 0}, {1, 0}}, {{0, 1}, {0, 1}, {0, 1}, {0, 1}}, {{x, y}, {}, {}, {x, y}}, {{}, {x, y}, {x, y}, {}}, {{-y, x}, {-y, x}, {}, {}}, {{}, {}, {-y, x}, {-y, x}}}
	for _, pivot := range []Point{f[0], f[1], f[2], f[3], {(f[0].X + f[2].X) / 2, (f[0].Y + f[2].Y) / 2}} {
		var grow, turn move
		for i, corner := range f {
			grow[i] = Point{(corner.X - pivot.X) / length, (corner.Y - pivot.Y) / length}
			turn[i] = Point{-grow[i].Y, grow[i].X}
		}
		moves = append(moves, grow, turn)
	}
	return moves
}

// freeMoves also move single corners, for a camera that did not face the target squarely.
func freeMoves(f Frame) []move {
	moves := rigidMoves(f)
	for i := range 8 {
		var m move
		m[i/2] = Point{float64(i % 2), float64(1 - i%2)}
		moves = append(moves, m)
	}
	return moves
}

// refine climbs to a better score, in steps from first down to last patches.
func refine(s *sketch, f Frame, moves []move, judge func(*sketch, Frame) float64, first, last float64) candidate {
	best, size := candidate{f, judge(s, f)}, f.PatchSize()
	for step, rounds := first, 0; step >= last && rounds < 40; rounds++ {
		before := best.score
		for _, m := range moves {
			for _, distance := range []float64{step * size, -step * size} {
				trial := best.frame
				for i, way := range m {
					trial[i] = Point{trial[i].X + distance*way.X, trial[i].Y + distance*way.Y}
				}
				if score := judge(s, trial); score > best.score {
					best = candidate{trial, score}
				}
			}
		}
		if best.score == before {
			step /= 2
		}
	}
	return best
}

const (
	coarseSide = 400
	fineSide   = 1000
	// smallestShare is the least of the picture's longer side that the target may span.
	smallestShare = 0.18
	finalists     = 16
)

// Find returns the likeliest frame, and its correlation with the patches. The
// target may be turned by any quarter, mirrored, and skewed by up to ten degrees.
func Find(img image.RGBA64Image, patches []Patch) (Frame, float64) {
	s := newSketch(img, coarseSide)
	type pose struct{ size, degrees, mirror float64 }
	var poses []pose
	longer := float64(max(s.width, s.height)) / greySteps
	for size := longer * 1.05; size >= longer*smallestShare; size /= 1.07 {
		for i := range 8 * 5 {
			poses = append(poses, pose{size, float64(i%4*90 + (i/8-2)*4), float64(1 - i/4%2*2)})
		}
	}
	few, all, found := newProbes(patches, 5, Point{}), newProbes(patches, 1, Point{}), make([]candidate, len(poses))
	par.For(len(poses), func(i int) { found[i] = few.slide(s, poses[i].size, poses[i].degrees, poses[i].mirror) })
	slices.SortStableFunc(found, byScore)
	par.For(finalists, func(i int) { found[i] = refine(s, found[i].frame, rigidMoves(found[i].frame), all.score, 0.8, 0.1) })
	rough := slices.MinFunc(found[:finalists], byScore).frame.Scaled(s.scale)

	s = newSketch(img, fineSide)
	rough = rough.Scaled(1 / s.scale)
	// Free corners can settle a patch away, so a rigid frame competes with them.
	edges, rivals := newProbes(patches, 1, nearEdges...), make([]candidate, 2)
	par.For(len(rivals), func(i int) {
		moves := [][]move{rigidMoves(rough), freeMoves(rough)}[i]
		rivals[i] = refine(s, refine(s, rough, moves, edges.score, 0.5, 0.1).frame, moves, all.evenness, 0.25, 0.03)
	})
	fine := refine(s, slices.MinFunc(rivals, byScore).frame, freeMoves(rough), all.evenness, 0.06, 0.015).frame
	return fine.Scaled(s.scale), all.score(s, fine)
}

// Orient decides which of four corners, given in order around the target, is A1's and which way it goes on.
func Orient(img image.RGBA64Image, patches []Patch, corners Frame) (Frame, float64) {
	s, all := newSketch(img, fineSide), newProbes(patches, 1, Point{})
	var found []candidate
	for i := range 8 {
		var f Frame
		for j := range f {
			f[j] = corners[(i+j*(1+i/4*2))%4]
		}
		found = append(found, candidate{f, all.score(s, f.Scaled(1/s.scale))})
	}
	best := slices.MinFunc(found, byScore)
	return best.frame, best.score
}
