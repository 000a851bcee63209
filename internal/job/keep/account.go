package keep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pcdfs/internal/job/export"
	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/text"
)

// Account is a Result in plain words, for people who know nothing of discs. It quotes names from the
// disc, which may hold any character.
type Account struct {
	// Headline says how many photographs are safe.
	Headline string `json:"headline"`
	// Troubles has a sentence for each thing that is not whole, and Advice says what to try.
	Troubles []string `json:"troubles"`
	Advice   string   `json:"advice"`
	// Notes say what else happened.
	Notes []string `json:"notes"`
}

const adviceOnDamage = "Wipe the disc with a soft cloth, from the centre outwards, or try another drive or another " +
	"copy of it, and keep it again. Whole photographs then take the place of damaged ones. Do not throw the disc away."

const isChanged = " is not as pcdfs made it, and was left as it is. " +
	"To have it made again, move it out of the folder and keep the disc again."

// Account puts the result into words.
func (r *Result) Account() Account {
	switch {
	case errors.Is(r.Err, context.Canceled):
		return Account{Headline: "Stopped before the disc was safe.", Advice: "Keep it again, and it goes on from here."}
	case r.Err != nil:
		return Account{Headline: "The disc is not safe yet.", Troubles: []string{fault.Explain(r.Err)},
			Advice: "Keep it again, and it goes on from here."}
	case r.Export == nil:
		return Account{Headline: "Some of it could not be kept.", Troubles: troublesOf(r.Unkept)}
	}
	h := r.Export.Holdings
	h.Problems = r.Export.Problems // as the last check found them
	var otherFiles []string
	for _, p := range r.Export.Refused {
		isOfChanged := func(jpeg string) bool { return p.Path == jpeg || p.Path == output.MarkedDamaged(jpeg) }
		if i := slices.Index(h.Whole, p.Path); i >= 0 { // the source lacks it, so only the last check has looked at it
			h.Whole, h.Changed = slices.Concat(h.Whole[:i], h.Whole[i+1:]), append(h.Changed, p.Path)
		} else if !slices.ContainsFunc(h.Changed, isOfChanged) {
			otherFiles = append(otherFiles, p.Path)
		}
	}
	a := r.accountOf(h)
	for _, name := range otherFiles {
		if _, err := os.Lstat(filepath.Join(r.Folder, name)); err != nil {
			a.Troubles = append(a.Troubles, name+" is gone, and could not be made again from this copy of the disc.")
		} else {
			a.Troubles = append(a.Troubles, name+isChanged)
		}
	}
	if r.WasKeptBefore {
		a.Notes = append(a.Notes, "This disc had a folder already, and only what that lacked was added.")
	}
	if r.KeepsEarlierTags {
		a.Notes = append(a.Notes, "Its title and date stay as they were. "+
			"For new ones, move its folder somewhere else and keep the disc again.")
	}
	for _, p := range r.Export.SetAside {
		a.Notes = append(a.Notes, p.Path+" "+p.Message+".")
	}
	return a
}

// accountOf describes what the folder holds of the disc. It is shared by Account and the folder's text file.
func (r *Result) accountOf(h export.Holdings) (a Account) {
	named := map[string]bool{}
	for _, kind := range []struct {
		names []string
		words string
	}{
		{h.Damaged, " is not whole. It is there, as good as it could be made."},
		{h.Doubtful, " is as the disc has it, but some of it looks odd and may be damaged."},
		{h.Absent, " could not be read at all."},
	} {
		for _, name := range kind.names {
			a.Troubles, named[name] = append(a.Troubles, name+kind.words), true
		}
	}
	notSafe := len(a.Troubles)
	for _, name := range h.Changed {
		named[name] = true
	}
	isOfNamedPicture := func(p fault.Problem) bool {
		picture := catalog.NameOf(strings.TrimPrefix(p.Path, output.OriginalFolder+"/"))
		jpeg := output.AlbumName(picture) + ".jpg"
		return named[p.Path] || named[picture] || named[jpeg] || named[output.MarkedDamaged(jpeg)]
	}
	isRipGone := func(p fault.Problem) bool { return p.Path == ripFile }
	ofTheDisc := slices.DeleteFunc(slices.Clone(h.Problems), func(p fault.Problem) bool {
		return isOfNamedPicture(p) || isRipGone(p)
	})
	a.Troubles = append(a.Troubles, troublesOf(ofTheDisc)...)
	if r.hasDamagedRip() {
		a.Troubles = append(a.Troubles, "The full copy of the disc is not whole.")
	}
	if len(a.Troubles) > 0 { // what follows is no fault of the disc's, and has its own advice
		a.Advice = adviceOnDamage
	}
	if slices.ContainsFunc(h.Problems, isRipGone) {
		a.Troubles = append(a.Troubles,
			`The full copy of the disc is gone from the folder "disc". Put it back, or keep the disc itself again.`)
	}
	a.Headline = headline(h, notSafe, len(a.Troubles)-notSafe)
	for _, name := range h.Changed {
		a.Troubles = append(a.Troubles, name+isChanged)
	}
	for _, p := range h.Problems {
		if export.IsNoteOnAudio(p) {
			a.Notes = append(a.Notes, p.String()+".")
		}
	}
	if r.RipFailure != nil {
		a.Notes = append(a.Notes, fmt.Sprintf(
			"The disc could not be copied sector by sector (%s), so its files were copied instead.", r.RipFailure))
	}
	return a
}

// headline counts the photographs, given how many are not whole and how many troubles concern none of them.
func headline(h export.Holdings, notSafe, otherTroubles int) string {
	safe, changed := len(h.Whole), len(h.Changed)
	switch {
	case notSafe > 0 && safe+changed == 0:
		return "No photograph is whole yet."
	case notSafe > 0 && changed > 0:
		return fmt.Sprintf(
			"%s safe, %s not, and %s changed.",
			photographs(safe),
			countWithVerb(notSafe),
			countWithVerb(changed),
		)
	case notSafe > 0:
		return fmt.Sprintf("%s safe, and %s not.", photographs(safe), countWithVerb(notSafe))
	case changed > 0:
		return fmt.Sprintf("%s safe, and %s changed.", photographs(safe), countWithVerb(changed))
	case otherTroubles > 0:
		return photographs(safe) + " safe, but the folder does not hold all of the disc."
	case safe == 1:
		return "The photograph is safe."
	}
	return "All " + photographs(safe) + " safe."
}

func photographs(n int) string {
	if n == 1 {
		return "1 photograph is"
	}
	return fmt.Sprint(n, " photographs are")
}

func countWithVerb(n int) string {
	if n == 1 {
		return "1 is"
	}
	return fmt.Sprint(n, " are")
}

// troublesOf returns a sentence for each problem that is not harmless.
func troublesOf(problems []fault.Problem) (lines []string) {
	for _, p := range problems {
		if !p.Harmless {
			p.Advice = "" // it names other commands and their flags
			lines = append(lines, p.String())
		}
	}
	return lines
}

// about returns the content of the folder's text file, with the line ends of Windows.
func (r *Result) about(title output.Title, h export.Holdings) string {
	a := r.accountOf(h)
	lines := []string{cmp.Or(string(title), "A Kodak Photo CD"), "", a.Headline}
	for _, trouble := range a.Troubles {
		lines = append(lines, "- "+trouble)
	}
	if a.Advice != "" {
		lines = append(lines, a.Advice)
	}
	lines = append(lines, a.Notes...)
	lines = append(lines, "", "The .jpg files are the photographs, to look at, share and print.")
	for _, part := range []struct{ name, words string }{
		{export.RipFolder, "is a copy of the whole disc. Keep both of its files: everything can be made again from them."},
		{output.OriginalFolder, "has the disc's own files. Keep it: everything can be made again from them."},
		{mastersFolder, "has the masters: 16-bit TIFFs with all the colours and highlights of the scans."},
		{"sound", "has the disc's audio."},
		{output.MetadataFolder, "has what the disc says of each picture, such as its film."},
		{output.SalvagedFolder, "has what is left of damaged files."},
		{export.RecordFile, "has checksums, with which `pcdfs verify` checks this folder."},
	} {
		if _, err := os.Stat(filepath.Join(r.Folder, part.name)); err == nil {
			lines = append(lines, fmt.Sprintf("%q %s", part.name, part.words))
		}
	}
	for i, line := range lines {
		lines[i] = text.Printable(line)
	}
	return strings.Join(lines, "\r\n") + "\r\n"
}
