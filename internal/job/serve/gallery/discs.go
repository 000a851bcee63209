package gallery

import (
	"errors"
	"net/http"
	"path"
	"strings"
	"sync"

	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/text"
)

// discSummary is what a collection's page says of a disc. It is empty for one that has not been opened.
type discSummary struct {
	Count string `json:"count"`
	Mark  string `json:"mark"`
}

// knownDiscs remembers what has been learnt of a collection's discs, so that the collection's page can show counts and
// marks without opening any disc.
type knownDiscs struct {
	mu     sync.Mutex
	opened map[string]discSummary
	// damaged has, for each disc or folder, the names of the pictures in it that a check has found damaged.
	damaged map[string]map[string]bool
}

func newKnownDiscs() *knownDiscs {
	return &knownDiscs{opened: map[string]discSummary{}, damaged: map[string]map[string]bool{}}
}

func (k *knownDiscs) summary(disc string) discSummary {
	k.mu.Lock()
	defer k.mu.Unlock()
	s := k.opened[disc]
	if len(k.damaged[disc]) > 0 {
		s.Mark, _ = inPlainWords(fault.Damaged)
	}
	return s
}

// open opens a disc, and notes what its directory and its headers show.
func (k *knownDiscs) open(name string, disc *catalog.Disc) (*catalog.Catalog, error) {
	var s discSummary
	c, err := disc.Open()
	if err != nil {
		s.Mark, _ = inPlainWords(fault.Report(name, err).Verdict)
	} else {
		s = summarize(c)
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	k.opened[name] = s
	return c, err
}

// noteVerdict records whether a picture is damaged, for each folder and disc that it lies in. Any other verdict, such
// as that it cannot be read for now, leaves the record as it was.
func (k *knownDiscs) noteVerdict(v catalog.Verdict) {
	k.mu.Lock()
	defer k.mu.Unlock()
	for dir := path.Dir(v.Name); dir != "." && dir != "/"; dir = path.Dir(dir) {
		switch v.Verdict {
		case fault.Damaged:
			if k.damaged[dir] == nil {
				k.damaged[dir] = map[string]bool{}
			}
			k.damaged[dir][v.Name] = true
		case fault.Delivered:
			delete(k.damaged[dir], v.Name)
		}
	}
}

// summarize says what a disc's directory and headers show.
func summarize(c *catalog.Catalog) discSummary {
	return discSummary{Count: countContents(c), Mark: markFor(c.Problems)}
}

// countContents returns words such as "2 discs, 1 picture".
func countContents(c *catalog.Catalog) string {
	pictures, discs := 0, 0
	for _, item := range c.WithRescued {
		if item.Value.Disc != nil {
			discs++
		} else if item.Value.Picture != nil {
			pictures++
		}
	}
	var counts []string
	if discs > 0 {
		counts = append(counts, text.Count(discs, "disc"))
	}
	if pictures > 0 || discs == 0 {
		counts = append(counts, text.Count(pictures, "picture"))
	}
	return strings.Join(counts, ", ")
}

// markFor returns the mark of a disc that has these problems, or "" if all of them are harmless.
func markFor(problems []fault.Problem) (mark string) {
	for _, problem := range problems {
		switch {
		case problem.Harmless:
		case problem.Verdict == fault.Damaged:
			mark, _ = inPlainWords(fault.Damaged)
			return mark
		default:
			mark = "Not complete"
		}
	}
	return mark
}

// serveDiscSummary opens a disc whose tile has come on screen, and answers with its summary.
func (g *gallery) serveDiscSummary(w http.ResponseWriter, r *http.Request) error {
	name := r.FormValue("disc")
	if _, err := g.findDisc(r.Context(), name); errors.Is(err, errNotFound) { // the summary tells of any other error
		return err
	}
	return sendJSON(w, g.discs.summary(name))
}
