package fault

import "slices"

// Problem is the verdict on something that was not delivered.
type Problem struct {
	Path    string `json:"path"`
	Message string `json:"problem"`
	// Harmless means that nothing suggests a picture is affected.
	Harmless bool    `json:"harmless,omitempty"`
	Verdict  Verdict `json:"verdict,omitempty"`
	Cause    Cause   `json:"cause,omitempty"`
	Advice   string  `json:"advice,omitempty"`
}

// Report returns the problem that err makes at path.
func Report(path string, err error) Problem {
	e := classify(err)
	verdict := e.cause.Verdict()
	return Problem{path, err.Error(), verdict == NotPicture, verdict, e.cause, e.advice}
}

// Note is Report for a problem that costs no picture.
func Note(path string, err error) Problem {
	p := Report(path, err)
	p.Harmless = true
	return p
}

// Err returns the problem as an error, without its path.
func (p Problem) Err() error { return New(p.Cause, "%s", p.Message).Advise(p.Advice) }

// IsTransient reports whether trying again could bring a picture.
func (p Problem) IsTransient() bool { return p.Verdict == Unreadable && !p.Harmless }

func (p Problem) String() string {
	line := p.Message
	if p.Path != "" {
		line = p.Path + ": " + line
	}
	if p.Advice != "" {
		line += "; " + p.Advice
	}
	return line
}

// Serious reports whether any of the problems may cost a picture.
func Serious(problems []Problem) bool {
	return slices.ContainsFunc(problems, func(p Problem) bool { return !p.Harmless })
}
