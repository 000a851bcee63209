package gamut

import (
	"context"
	"fmt"
	"image"
	"io"
	"os"
	"path/filepath"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/colorimetry/cgats"
	"pcdfs/internal/output"
	"pcdfs/internal/output/imagefile"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// Survey is the report on a source's pictures, or on a set of measured colours.
type Survey struct {
	Pictures int `json:"pictures"`
	*Report
	Problems []fault.Problem `json:"problems"`
}

// IsSet reports whether path is a CGATS file of measured colours, rather than a source of pictures.
func IsSet(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() > cgats.MaxSize {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	head, _ := io.ReadAll(io.LimitReader(file, 32<<10)) // opening it as a source will report an error
	return cgats.Is(head)
}

// OfSet measures a CGATS file.
func OfSet(path string) (*Survey, error) {
	samples, err := cgats.ReadFile(path)
	if err != nil {
		return nil, err
	}
	report := Evaluate(len(samples), func(i int) Colour { return FromLab(samples[i].Lab) })
	report.Recommendation = report.adviceOnRendering()
	return &Survey{Report: report, Problems: []fault.Problem{}}, nil
}

// OfPictures measures every picture, at no more than the size highest. Damaged pictures are left out, and listed as
// problems. If mapDir is not empty, it draws there what each encoding clips. It calls step with the name of each
// picture that it has decoded.
func OfPictures(ctx context.Context, all *catalog.Contents, highest output.Size, mapDir string,
	step func(string)) (*Survey, error) {
	s := &Survey{Problems: slices.Clone(all.Problems)}
	var census Census
	var mapper Mapper
	var buffer []byte
	for _, p := range all.Pictures {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		res, _ := highest.Of(p)
		res = min(res, p.Best)
		fetched, err := p.Fetch(ctx, max(res, decode.Base), volume.Now)
		if err != nil {
			return nil, err
		}
		judge := catalog.NewJudge(fetched, &buffer)
		img, state := judge.Examine(res).Image, judge.State(res)
		step(p.Name)
		if !state.IsDelivered() {
			s.Problems = append(s.Problems, fault.Report(p.Name, fmt.Errorf("left out: %w", state.Err())))
			continue
		}
		if !state.Whole {
			s.Problems = append(s.Problems, fault.Report(p.Name, state.Err()))
		}
		census.Add(img)
		s.Pictures++
		if mapDir == "" {
			continue
		}
		if err := mapper.Maps(img, func(encoding string, marked image.Image) error {
			return saveMap(filepath.Join(mapDir, encoding, filepath.FromSlash(p.Name)+".png"), marked)
		}); err != nil {
			return nil, err
		}
	}
	if s.Pictures == 0 {
		return nil, fmt.Errorf("no picture is whole at that resolution (%v); try a lower --resolution",
			s.Problems[len(s.Problems)-1])
	}
	s.Report = census.Evaluate()
	s.Recommendation = s.adviceOnMasters() + " " + s.adviceOnRendering()
	return s, nil
}

func saveMap(name string, marked image.Image) error {
	if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
		return err
	}
	return imagefile.SavePNG(name, marked)
}
