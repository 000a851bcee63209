package fault

import "slices"

// Problem tells the user about a file, a folder or a track that was not delivered whole, and what to do.
type Problem struct {
	Path    string `json:"path"`
	Message string `json:"problem"`
	// Harmless means that nothing suggests a picture is affected.
	Harmless bool    `json:"harmless,omitempty"`
	Verdict  Verdict `json:"verdict,omitempty"`
	Cause    Cause   `json:"cause,omitempty"`
	Advice   string  `json:"advice,omitempty"`
}

// Report returns err, which must not be nil, as a problem of what lies at path.
func Report(path string, err error) Problem {
	e := classify(err)
	verdict := e.cause.Verdict()
	return Problem{
		Path: path, Message: err.Error(), Harmless: verdict == NotPicture,
		Verdict: verdict, Cause: e.cause, Advice: e.advice,
	}
}

// Note is like Report, but marks the problem as harmless.
func Note(path string, err error) Problem {
	p := Report(path, err)
	p.Harmless = true
	return p
}

// Err returns the problem as an error, without its path.
func (p Problem) Err() error { return New(p.Cause, "%s", p.Message).Advise(p.Advice) }

// IsTransient reports whether trying again could bring a picture.
func (p Problem) IsTransient() bool { return p.Verdict == Unreadable && !p.Harmless }

// String returns the problem in one line: "path: message; advice".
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

// Serious reports whether any of the problems is not harmless, and so may mean a lost picture.
func Serious(problems []Problem) bool {
	return slices.ContainsFunc(problems, func(p Problem) bool { return !p.Harmless })
}
