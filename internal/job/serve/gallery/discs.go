package gallery

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"path"
	"strings"
	"sync"

	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
)

// discSummary is what a collection's page says of a disc. It is empty for one that has not been opened.
type discSummary struct {
	Count string `json:"count"`
	Mark  string `json:"mark"`
}

// knownDiscs remembers what has been seen of a collection's discs, so that its page has to open none.
type knownDiscs struct {
	mu     sync.Mutex
	opened map[string]discSummary
	// damaged has the checked pictures that are damaged, by the name of each folder or disc that they are in.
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

// noteVerdict keeps what is known where a picture cannot be read for now.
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

func summarize(c *catalog.Catalog) (s discSummary) {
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
		counts = append(counts, counted(discs, "disc"))
	}
	if pictures > 0 || discs == 0 {
		counts = append(counts, counted(pictures, "picture"))
	}
	s.Count = strings.Join(counts, ", ")
	for _, problem := range c.Problems {
		switch {
		case problem.Harmless:
		case problem.Verdict == fault.Damaged:
			s.Mark, _ = inPlainWords(fault.Damaged)
			return s
		default:
			s.Mark = "Not complete"
		}
	}
	return s
}

func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// disc opens a disc whose tile has come on screen, and answers with its summary.
func (g *gallery) disc(w http.ResponseWriter, r *http.Request) error {
	name := r.FormValue("disc")
	if _, err := g.findDisc(r.Context(), name); errors.Is(err, errNotFound) { // the summary tells of any other error
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	return json.NewEncoder(w).Encode(g.discs.summary(name))
}
