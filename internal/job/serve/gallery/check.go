package gallery

import (
	"context"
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

// judgement is the verdict on a picture, with the version of it that the viewer shows and Save gives.
type judgement struct {
	verdict catalog.Verdict
	// offered is the highest resolution that has pixels. It has no meaning if grade is NoPixels.
	offered decode.Resolution
	grade   output.Grade
}

// judge checks all of a picture's data. Its error is about the request, such as that the client has left. What is wrong
// with the picture is in the verdict.
func (g *gallery) judge(ctx context.Context, p *catalog.Picture, urgency volume.Urgency) (j judgement, err error) {
	fetched, err := p.Fetch(ctx, p.Best, urgency)
	if err != nil {
		return j, err
	}
	examine := func(res decode.Resolution) (outcome catalog.Decoded) {
		request := tree.Request{Picture: p, Resolution: res, Care: tree.Thorough, Urgency: urgency}
		err := g.withPlanes(ctx, request, func(d catalog.Decoded) error {
			if grade := output.GradeOf(p, d); grade != output.NoPixels && res >= j.offered {
				j.offered, j.grade = res, grade
			}
			outcome = catalog.Decoded{Err: d.Err, Doubt: d.Doubt} // the pixels are not valid after this call
			return nil
		})
		if err != nil {
			outcome.Err = err
		}
		return outcome
	}
	j.verdict = catalog.NewJudgeWith(fetched, examine).Verdict(p.Best)
	g.discs.noteVerdict(j.verdict)
	if j.offered < p.Best { // a smaller copy counts as damaged, even if it is intact itself
		j.grade = min(j.grade, output.Damaged)
	}
	return j, ctx.Err()
}

// checkResponse is a picture's verdict as the page shows it.
type checkResponse struct {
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

// serveCheck checks the picture "name" in full, and answers with a checkResponse.
func (g *gallery) serveCheck(w http.ResponseWriter, r *http.Request) error {
	p, err := g.findPicture(r.Context(), r.FormValue("name"))
	if err != nil {
		return err
	}
	j, err := g.judge(r.Context(), p, urgencyOf(r))
	if err != nil {
		return err
	}
	return sendJSON(w, j.describe(p))
}

// describe puts the judgement of a picture into words.
func (j judgement) describe(p *catalog.Picture) checkResponse {
	v := j.verdict
	c, isBestDelivered := checkResponse{Verdict: v.Verdict}, v.Resolutions[p.Best].IsDelivered()
	if !v.Whole {
		c.Mark, c.Words = inPlainWords(v.Verdict)
		c.Detail = v.Problem().String()
		c.Salvaged = !isBestDelivered && j.offered == p.Best && j.grade == output.Damaged
	}
	if j.grade != output.NoPixels {
		c.Offered = j.offered.String()
	}
	delivered, found := highestDelivered(v)
	if !found {
		return c
	}
	c.Whole = delivered.String()
	if !isBestDelivered {
		width, height := p.Header.Rotation.Upright(delivered)
		c.Words += fmt.Sprintf(" A smaller copy on the disc, %d × %d, is whole.", width, height)
	} else if v.Verdict == fault.Damaged {
		c.Words += " The largest copy on the disc is whole."
	}
	return c
}

// highestDelivered returns the highest resolution that can be shown as it is stored, if there is one.
func highestDelivered(v catalog.Verdict) (res decode.Resolution, found bool) {
	for _, state := range slices.Backward(v.Resolutions) {
		if state.IsDelivered() {
			return state.Resolution, true
		}
	}
	return 0, false
}

// inPlainWords returns a short mark and a sentence for any verdict but Delivered.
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
