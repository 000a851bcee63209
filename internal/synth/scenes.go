package synth

import (
	"fmt"
	"math"
	"time"

	"pcdfs/decode"
	"pcdfs/internal/colorimetry/portable"
	"pcdfs/internal/colorimetry/space"
)

// paint is a colour, as linear Rec. 709 light in which white is 1.
type paint = portable.Vector

// blend goes from a, where t is 0 or less, to b, where t is 1 or more.
func blend(a, b paint, t float64) paint {
	t = min(max(t, 0), 1)
	return paint{a[0] + (b[0]-a[0])*t, a[1] + (b[1]-a[1])*t, a[2] + (b[2]-a[2])*t}
}

// over draws a shape in ink on top of c. inside is how far the point lies within the shape; it is negative outside.
func over(c, ink paint, inside float64) paint { return blend(c, ink, inside*900+0.5) }

func distance(dx, dy float64) float64 { return math.Sqrt(dx*dx + dy*dy) }

// clouds draws a cloud at each centre on top of c, the colour at x and y.
func clouds(c paint, x, y float64, centres ...[2]float64) paint {
	for _, at := range centres {
		if math.Abs(x-at[0]) > 0.2 || math.Abs(y-at[1]) > 0.1 {
			continue
		}
		inside := -1.0
		for i, radius := range []float64{0.035, 0.06, 0.05, 0.03} {
			inside = max(inside, radius-distance(x-at[0]+0.085-0.058*float64(i), y-at[1]-0.04+radius*0.8))
		}
		c = over(c, blend(paint{1.5, 1.5, 1.45}, paint{0.6, 0.66, 0.8}, (y-at[1]+0.04)*11), min(inside, at[1]+0.04-y))
	}
	return c
}

// Sunset is a boat at sea under a sun twice as bright as white.
func Sunset(x, y float64) portable.Vector {
	const horizon = 0.62
	fromSun := distance(x-0.95, y-0.47)
	c := blend(blend(paint{0.05, 0.07, 0.25}, paint{0.5, 0.17, 0.16}, y/0.4), paint{1, 0.42, 0.1}, (y-0.35)/0.27)
	c = over(blend(c, paint{1.5, 0.95, 0.35}, math.Exp(-(fromSun-0.07)*11)), paint{2, 1.95, 1.6}, 0.075-fromSun)
	c = over(c, paint{0.07, 0.04, 0.09}, y-horizon+0.13*math.Exp(-14*(x-0.12)*(x-0.12))*(1+0.12*math.Sin(23*x)))
	if depth := y - horizon; depth > 0 {
		wave := math.Sin(19/(depth+0.09) + 1.6*math.Sin(31*x+90*depth))
		glitter := math.Exp(-(x - 0.95) * (x - 0.95) / (0.002 + 0.07*depth))
		c = blend(blend(paint{0.2, 0.1, 0.12}, paint{0.015, 0.035, 0.1}, depth*3+0.12*wave), paint{1.7, 1, 0.35},
			glitter*(0.3+0.5*wave))
	}
	dark := paint{0.012, 0.01, 0.018}
	c = over(c, dark, min(y-0.745, 0.785-y, 0.12-math.Abs(x-0.45)-(y-0.745)))
	c = over(c, paint{0.3, 0.16, 0.13}, min(0.735-y, x-0.455, (y-0.47)*0.4-(x-0.455)))
	return space.From709.Apply(over(c, dark, min(0.735-y, 0.445-x, (y-0.52)*0.42+(x-0.445))))
}

// Lighthouse is a portrait picture of a red and white tower on a green hill.
func Lighthouse(x, y float64) portable.Vector {
	c := clouds(blend(paint{0.08, 0.2, 0.6}, paint{0.5, 0.65, 0.8}, y/1.05), x, y, [2]float64{0.2, 0.27},
		[2]float64{0.8, 0.55})
	c = over(c, blend(paint{0.04, 0.17, 0.3}, paint{0.02, 0.08, 0.17}, (y-1.05)*4+0.15*math.Sin(260*y+4*math.Sin(20*x))),
		y-1.05)
	side, half := math.Abs(x-0.5), 0.06+(y-0.45)*0.06
	wall := paint{0.9, 0.9, 0.86}
	if int((y-0.45)/0.15+1)%2 == 1 {
		wall = paint{0.5, 0.03, 0.025}
	}
	iron := paint{0.02, 0.02, 0.025}
	c = over(c, blend(wall, iron, 0.3+0.35*(x-0.5)/half), min(half-side, y-0.45, 1.3-y))
	c = over(c, paint{1.9, 1.6, 0.6}, min(0.045-side, side-0.003, y-0.36, 0.45-y))
	c = over(c, iron,
		max(min(0.085-side, 0.009-math.Abs(y-0.45)), min((y-0.29)-side, 0.36-y), min(0.022-side, y-1.1, 1.25-y)))
	return space.From709.Apply(
		over(c, blend(paint{0.13, 0.28, 0.04}, paint{0.03, 0.1, 0.02}, (y-1.18)*3), y-1.18-0.6*(x-0.45)*(x-0.45)),
	)
}

// Balloons is three striped balloons over rolling fields.
func Balloons(x, y float64) portable.Vector {
	c := clouds(blend(paint{0.12, 0.3, 0.75}, paint{0.75, 0.8, 0.85}, y/0.75), x, y, [2]float64{0.2, 0.2},
		[2]float64{1.28, 0.5})
	for i, field := range []paint{{0.2, 0.3, 0.33}, {0.16, 0.3, 0.08}, {0.5, 0.42, 0.06}, {0.06, 0.18, 0.03}} {
		k := float64(i)
		c = over(c, field, y-0.72-0.07*k-0.03*math.Sin((5-k*0.7)*x+2.1*k))
	}
	stripes := []paint{{0.7, 0.03, 0.03}, {0.9, 0.65, 0.04}, {0.03, 0.15, 0.6}, {0.9, 0.9, 0.85}, {0.03, 0.35, 0.1}}
	for i, b := range [][3]float64{{0.66, 0.3, 0.17}, {1.12, 0.22, 0.09}, {0.3, 0.5, 0.06}} {
		u, v := (x-b[0])/b[2], (y-b[1])/b[2]
		if math.Abs(u) > 1.1 || v < -1.1 || v > 1.9 {
			continue
		}
		half := math.Sqrt(max(1-v*v, 1e-6))
		if v > 0.6 {
			half = 0.8 - 0.75*(v-0.6)
		}
		gore := int(math.Asin(min(max(u/half, -1), 1))*2.55+4.5) % 2
		c = over(c, blend(stripes[(2*i+gore)%len(stripes)], paint{}, 0.2+0.25*u), b[2]*min(half-math.Abs(u), v+1, 1.4-v))
		ropes := min(0.012-math.Abs(math.Abs(u)-0.11), v-1.4, 1.6-v)
		c = over(c, paint{0.12, 0.06, 0.02}, b[2]*max(ropes, min(0.13-math.Abs(u), 0.1-math.Abs(v-1.68))))
	}
	return space.From709.Apply(c)
}

// Bright describes a bright, grainy 16Base picture of the usual size, 4 to 5 MB.
func Bright(seed uint64) Spec {
	return Spec{
		Scene:   Balloons,
		Highest: decode.Base16x,
		Detail:  decode.Base4,
		Grain:   10,
		Seed:    seed,
		Scanned: scanTime(int(seed)),
	}
}

func scanTime(n int) time.Time { return time.Date(1994, time.July, 16, 10, n, 0, 0, time.UTC) }

// ImagePath returns where picture n, counted from 1, lies on a disc.
func ImagePath(n int) string { return fmt.Sprintf("PHOTO_CD/IMAGES/IMG%04d.PCD", n) }

// Demo returns the files of the demo disc.
func Demo() Files {
	files := Files{"PHOTO_CD/INFO.PCD": Info("000000000001", 3)}
	for i, s := range []Spec{{Scene: Sunset}, {Scene: Lighthouse, Rotation: 1}, {Scene: Balloons}} {
		s.Highest, s.Detail, s.Grain = decode.Base16x, decode.Base4x, 3
		s.Scanned, s.Photofinisher = scanTime(i), "pcdfs demo"
		files[ImagePath(i+1)] = s.Encode().Pac
	}
	return files
}
