package gallery

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/tree"
)

// judged is the verdict on a picture, and what the viewer shows and Save gives of it.
type judged struct {
	verdict catalog.Verdict
	// offered is the highest resolution that has pixels. There is none if the grade is NoPixels.
	offered decode.Resolution
	grade   output.Grade
}

func (g *gallery) judge(ctx context.Context, p *catalog.Picture, urgency volume.Urgency) (v judged, err error) {
	fetched, err := p.Fetch(ctx, p.Best, urgency)
	if err != nil {
		return v, err
	}
	v.verdict = catalog.NewJudgeWith(fetched, func(res decode.Resolution) (outcome catalog.Decoded) {
		request := tree.Request{Picture: p, Resolution: res, Care: tree.Thorough, Urgency: urgency}
		failure := g.withPlanes(ctx, request, func(d catalog.Decoded) error {
			if grade := output.GradeOf(p, d); grade != output.NoPixels && res >= v.offered {
				v.offered, v.grade = res, grade
			}
			outcome = catalog.Decoded{Err: d.Err, Doubt: d.Doubt}
			return nil
		})
		if failure != nil {
			outcome.Err = failure
		}
		return outcome
	}).Verdict(p.Best)
	g.discs.noteVerdict(v.verdict)
	if v.offered < p.Best { // a smaller copy only stands in
		v.grade = min(v.grade, output.Damaged)
	}
	return v, ctx.Err()
}

// checked is a picture's verdict as the page shows it.
type checked struct {
	Verdict fault.Verdict `json:"verdict"`
	Mark    string        `json:"mark,omitempty"` // a word or two; empty if the picture is whole
	Words   string        `json:"words,omitempty"`
	Detail  string        `json:"detail,omitempty"`
	// Whole is the highest resolution that can be shown as it is stored.
	Whole string `json:"whole,omitempty"`
	// Salvaged means that the best resolution is damaged, and can be shown with its bad rows rebuilt.
	Salvaged bool `json:"salvaged,omitempty"`
	// Offered is the resolution that Save gives, and so the one to show.
	Offered string `json:"offered,omitempty"`
}

func (g *gallery) check(w http.ResponseWriter, r *http.Request) error {
	p, err := g.findPicture(r.Context(), r.FormValue("name"))
	if err != nil {
		return err
	}
	j, err := g.judge(r.Context(), p, urgencyOf(r))
	if err != nil {
		return err
	}
	v := j.verdict
	c, isBestDelivered := checked{Verdict: v.Verdict}, v.Resolutions[p.Best].IsDelivered()
	if problem := v.Problem(); !v.Whole {
		c.Mark, c.Words = inPlainWords(v.Verdict)
		c.Detail, c.Salvaged = problem.String(), j.grade == output.Damaged && j.offered == p.Best && !isBestDelivered
	}
	if j.grade != output.NoPixels {
		c.Offered = j.offered.String()
	}
	for _, s := range slices.Backward(v.Resolutions) {
		if !s.IsDelivered() {
			continue
		}
		c.Whole = s.Resolution.String()
		if width, height := p.Header.Rotation.Upright(s.Resolution); !isBestDelivered {
			c.Words += fmt.Sprintf(" A smaller copy on the disc, %d × %d, is whole.", width, height)
		} else if v.Verdict == fault.Damaged {
			c.Words += " The largest copy on the disc is whole."
		}
		break
	}
	w.Header().Set("Content-Type", "application/json")
	return json.NewEncoder(w).Encode(c)
}

func inPlainWords(verdict fault.Verdict) (mark, words string) {
	switch verdict {
	case fault.Doubtful:
		return "Doubtful", "This is shown as the disc has it. Some rows look odd, and may be damaged."
	case fault.Missing:
		return "Missing", "This should be here, but this copy of the disc does not have it."
	case fault.Unreadable:
		return "Cannot be read", "This cannot be read just now. It may well be unharmed."
	case fault.Unsupported:
		return "Cannot be shown", "This is stored in a way that pcdfs cannot show."
	}
	return "Damaged", "Part of this is damaged."
}
