package it8

import (
	"cmp"
	"image"
	"math"
	"slices"

	"pcdfs/internal/parallel"
)

// The target is found by correlation: of all the ways to lay it on the picture,
// the right one makes lightness and both colour axes rise and fall with the
// reference. That needs no edge or mark, and no knowledge of the scanner.

// Recognised is the least correlation that counts as finding the target.
const Recognised = 0.78

type candidate struct {
	frame Frame
	score float64
}

// byScore orders candidates from the best to the worst.
func byScore(a, b candidate) int { return cmp.Compare(b.score, a.score) }

// pose is a size, an angle and a handedness in which the target may lie in a sketch.
type pose struct {
	patchSize, degrees float64
	handedness         float64 // 1, or -1 if it is mirrored
}

// posesIn lists the poses to search: sizes 7% apart, in each quarter turn, mirrored or not, and skewed by up to 8°.
// Refining a pose makes up the rest.
func posesIn(s *sketch) (poses []pose) {
	largest := float64(max(s.width, s.height)) / greySteps // the grey scale is as long as the target
	for size := largest * 1.05; size >= largest*smallestShare; size /= 1.07 {
		for _, skew := range []float64{-8, -4, 0, 4, 8} {
			for _, handedness := range []float64{1, -1} {
				for _, turn := range []float64{0, 90, 180, 270} {
					poses = append(poses, pose{size, turn + skew, handedness})
				}
			}
		}
	}
	return poses
}

// slide tries the target in one pose all over the sketch, and returns where it correlates best.
func (p *probes) slide(s *sketch, how pose) candidate {
	sin, cos := math.Sincos(how.degrees * math.Pi / 180)
	size, mirror := how.patchSize, how.handedness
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
				best.score = score
				for i, corner := range Outline {
					best.frame[i] = place(corner, image.Pt(x, y))
				}
			}
		}
	}
	return best
}

// move is a change to a frame: the direction in which each corner goes, and how far in one step.
type move [4]Point

// rigidMoves returns the moves that shift, stretch and turn a frame, and keep it a rectangle.
func rigidMoves(f Frame) []move {
	length := math.Hypot(f[1].X-f[0].X, f[1].Y-f[0].Y)
	x, y := (f[1].X-f[0].X)/length, (f[1].Y-f[0].Y)/length
	moves := []move{
		{{1, 0}, {1, 0}, {1, 0}, {1, 0}},
		{{0, 1}, {0, 1}, {0, 1}, {0, 1}},
		{{x, y}, {}, {}, {x, y}},
		{{}, {x, y}, {x, y}, {}},
		{{-y, x}, {-y, x}, {}, {}},
		{{}, {}, {-y, x}, {-y, x}},
	}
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

// freeMoves returns rigidMoves and the moves of single corners, for a camera that did not face the target squarely.
func freeMoves(f Frame) []move {
	moves := rigidMoves(f)
	for i := range 8 {
		var m move
		m[i/2] = Point{float64(i % 2), float64(1 - i%2)}
		moves = append(moves, m)
	}
	return moves
}

// refine makes each move that raises judge's score, over and over. Its step starts at first, and halves whenever no
// move helps, until it is less than last. Both are in patches.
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
	// The search uses sketches whose longer side has so many pixels.
	coarseSide, fineSide = 400, 1000
	// smallestShare is the least of the picture's longer side that the target may span.
	smallestShare = 0.18
	// finalists is how many of the best poses are refined.
	finalists = 16
)

// Find returns the likeliest frame of the target in img, and its correlation with the patches. The
// target may be turned by any quarter, mirrored, and skewed by up to ten degrees.
func Find(img image.RGBA64Image, patches []Patch) (Frame, float64) {
	coarse, fine, centres := newSketch(img, coarseSide), newSketch(img, fineSide), newProbes(patches, 1, Point{})
	rough := search(coarse, patches).Scaled(coarse.scale).Scaled(1 / fine.scale)

	// A frame with free corners can settle a whole patch away, so a rigid one competes with it.
	edges, rivals := newProbes(patches, 1, nearEdges...), make([]candidate, 2)
	parallel.For(len(rivals), func(i int) {
		moves := [][]move{rigidMoves(rough), freeMoves(rough)}[i]
		aligned := refine(fine, rough, moves, edges.score, 0.5, 0.1).frame
		rivals[i] = refine(fine, aligned, moves, centres.evenness, 0.25, 0.03)
	})
	frame := refine(fine, slices.MinFunc(rivals, byScore).frame, freeMoves(rough), centres.evenness, 0.06, 0.015).frame
	return frame.Scaled(fine.scale), centres.score(fine, frame)
}

// search returns roughly where the target is in a sketch. It tries every pose with a fifth
// of the patches, and refines the best few with all of them.
func search(s *sketch, patches []Patch) Frame {
	poses, few, all := posesIn(s), newProbes(patches, 5, Point{}), newProbes(patches, 1, Point{})
	found := make([]candidate, len(poses))
	parallel.For(len(poses), func(i int) { found[i] = few.slide(s, poses[i]) })
	slices.SortStableFunc(found, byScore)
	parallel.For(finalists, func(i int) {
		found[i] = refine(s, found[i].frame, rigidMoves(found[i].frame), all.score, 0.8, 0.1)
	})
	return slices.MinFunc(found[:finalists], byScore).frame
}

// Orient takes the four corners of a target, in order around it from any one and in either direction.
// It returns them as the frame that correlates best with the patches, and that correlation.
func Orient(img image.RGBA64Image, patches []Patch, corners Frame) (Frame, float64) {
	const forwards, backwards = 1, 3 // modulo 4
	s, all := newSketch(img, fineSide), newProbes(patches, 1, Point{})
	var found []candidate
	for _, direction := range []int{forwards, backwards} {
		for first := range corners {
			var f Frame
			for i := range f {
				f[i] = corners[(first+i*direction)%4]
			}
			found = append(found, candidate{f, all.score(s, f.Scaled(1/s.scale))})
		}
	}
	best := slices.MinFunc(found, byScore)
	return best.frame, best.score
}
