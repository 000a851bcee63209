package bagit

import (
	"context"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"pcdfs/internal/parallel"
)

// State says in which way a file fails its check.
type State string

// The states. An Extra file is in a bag's payload and not in its manifest.
const (
	Changed    State = "changed"
	Missing    State = "missing"
	Extra      State = "extra"
	Unreadable State = "unreadable"
)

// Mismatch describes a file that is not as a manifest or a record says.
type Mismatch struct {
	Path   string `json:"path"`
	State  State  `json:"state"`
	Detail string `json:"detail,omitempty"`
	Advice string `json:"advice,omitempty"`
}

// Explanation says what is wrong and what to do, without the path.
func (m Mismatch) Explanation() string {
	line := string(m.State)
	if m.Detail != "" {
		line += ": " + m.Detail
	}
	if m.Advice != "" {
		line += "; " + m.Advice
	}
	return line
}

func mismatch(name string, state State, detail string) Mismatch {
	return Mismatch{Path: name, State: state, Detail: detail}
}

// Checklist holds the checksums that the files of a folder should have, and collects the mismatches.
type Checklist struct {
	// Files are the files that are in the folder.
	Files      FileSizes
	Mismatches []Mismatch
	// Known has the SHA-256 of the files that have just been read or written, and need not be read again.
	Known Manifest

	dir  fs.FS
	sums map[string]map[Algorithm]string
	// composed has each name in Files by its Unicode form NFC. It is made when first needed.
	composed map[string]string
	// claimedOxums are the values of Payload-Oxum in bag-info.txt.
	claimedOxums []string
}

// NewChecklist returns an empty checklist for a folder. Its Files must be listed before Expect is called.
func NewChecklist(dir fs.FS) *Checklist {
	return &Checklist{Files: FileSizes{}, Mismatches: []Mismatch{}, dir: dir, sums: map[string]map[Algorithm]string{}}
}

// Expect adds a checksum that a file should have. It returns the file's name as the folder spells it,
// as macOS may have decomposed its accents.
func (c *Checklist) Expect(name string, algorithm Algorithm, sum string) string {
	if _, there := c.Files[name]; !there {
		if c.composed == nil {
			c.composed = map[string]string{}
			for spelled := range c.Files {
				c.composed[norm.NFC.String(spelled)] = spelled
			}
		}
		if spelled, ok := c.composed[norm.NFC.String(name)]; ok {
			name = spelled
		}
	}
	if c.sums[name] == nil {
		c.sums[name] = map[Algorithm]string{}
	}
	if before := c.sums[name][algorithm]; before != "" && before != sum {
		c.Mismatches = append(c.Mismatches, Mismatch{Path: name, State: Changed}) // it cannot match both
	}
	c.sums[name][algorithm] = sum
	return name
}

// Expects reports whether a file has a checksum.
func (c *Checklist) Expects(name string) bool { return c.sums[name] != nil }

// Narrow drops the checksums of all files but those that match, so that Check reads only these.
func (c *Checklist) Narrow(matches func(name string) bool) {
	maps.DeleteFunc(c.sums, func(name string, _ map[Algorithm]string) bool { return !matches(name) })
}

// Count returns how many files have a checksum.
func (c *Checklist) Count() int { return len(c.sums) }

// Check reads the files that have a checksum, in parallel, and adds to Mismatches, which it sorts by
// path. It calls step after each file.
func (c *Checklist) Check(ctx context.Context, step func(name string)) error {
	names := slices.Sorted(maps.Keys(c.sums))
	found := make([]Mismatch, len(names))
	parallel.For(len(names), func(i int) {
		if ctx.Err() == nil {
			found[i] = c.checkFile(names[i])
			step(names[i])
		}
	})
	c.Mismatches = append(c.Mismatches, slices.DeleteFunc(found, func(f Mismatch) bool { return f.State == "" })...)
	// A wrong Payload-Oxum is reported only if no mismatch in the payload explains it.
	explained := slices.ContainsFunc(c.Mismatches, func(f Mismatch) bool { return inPayload(f.Path) })
	for _, claimed := range c.claimedOxums {
		if actual := c.Files.oxum(); claimed != actual && !explained {
			c.Mismatches = append(c.Mismatches,
				mismatch(infoFile, Changed, "its Payload-Oxum is "+claimed+", and the payload's is "+actual))
		}
	}
	slices.SortStableFunc(c.Mismatches, func(a, b Mismatch) int { return strings.Compare(a.Path, b.Path) })
	c.Mismatches = slices.Compact(c.Mismatches)
	return ctx.Err()
}

// checkFile returns the zero Mismatch for a file that is as it should be.
func (c *Checklist) checkFile(name string) Mismatch {
	switch size, ok := c.Files[name]; {
	case !ok:
		return Mismatch{Path: name, State: Missing}
	case size == NotRegular:
		return mismatch(name, Changed, "not a regular file")
	case c.Known[name] != "" && maps.Equal(c.sums[name], map[Algorithm]string{SHA256: c.Known[name]}):
		return Mismatch{}
	}
	switch got, err := sumFile(c.dir, name, slices.Collect(maps.Keys(c.sums[name]))); {
	case err != nil:
		return mismatch(name, Unreadable, err.Error())
	case !maps.Equal(got, c.sums[name]):
		return Mismatch{Path: name, State: Changed}
	}
	return Mismatch{}
}
