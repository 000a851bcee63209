package catalog

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"pcdfs/decode"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// maxNamed is how many missing pictures get a problem each.
const maxNamed = 200

// checkCounts compares the pictures that INFO.PCD and OVERVIEW.PCD count with the files that are there.
func (b *builder) checkCounts(top string) {
	claimed, by := b.claimedCount(top)
	if claimed == 0 || b.Incomplete || b.Info.Container == volume.SingleFile {
		return
	}
	images := path.Join(top, "IMAGES")
	absent, renamed := b.absentNumbers(top, claimed)
	switch {
	case len(absent) <= renamed:
	case renamed > 0 || len(absent) > maxNamed:
		b.problem(b.spelled(top), fault.New(fault.AbsentPicture, "%s lists %d pictures, and only %d are there",
			by, claimed, claimed-len(absent)+renamed))
	default:
		for _, number := range absent {
			name := path.Join(b.spelled(images), fmt.Sprintf("IMG%04d.PCD", number))
			b.problem(name, fault.New(fault.AbsentPicture, "%s lists %d pictures, and this one is missing", by, claimed))
		}
	}
}

func (b *builder) claimedCount(top string) (count int, by string) {
	if file, ok := b.byFold.Find(path.Join(top, "INFO.PCD")); ok {
		info, err := readDiscInfo(file)
		if info != nil {
			count, by = info.count(file.Size), "INFO.PCD"
			if b.Info.Serial == "" && (top == volume.TopFolder || len(b.tops) == 1) {
				b.Info.addSerial(*info)
			}
		}
		if fault.IsTransient(err) {
			b.uncounted(top, "INFO.PCD", err)
		}
	}
	if file, ok := b.byFold.Find(path.Join(top, "OVERVIEW.PCD")); ok {
		thumbnails, err := decode.ReadOverview(file)
		if len(thumbnails) > count {
			count, by = len(thumbnails), "OVERVIEW.PCD"
		}
		if fault.IsTransient(err) {
			b.uncounted(top, "OVERVIEW.PCD", err)
		}
	}
	return count, by
}

// uncounted reports a count that cannot be read for now. It hides no picture, as a scratch there must cost none.
func (b *builder) uncounted(top, name string, err error) {
	b.problem(b.spelled(top), fmt.Errorf("the pictures cannot be compared with the count in %s: %w", name, err))
}

// absentNumbers returns the numbers up to claimed that no file of the disc has,
// and how many of its pictures have other names and so may be those.
func (b *builder) absentNumbers(top string, claimed int) (absent []int, renamed int) {
	images, scope := path.Join(top, "IMAGES"), top
	if path.Base(top) == volume.TopFolder {
		scope = path.Dir(top)
	}
	hasImages := len(b.byFold.Below(images+"/")) > 0
	present := make([]bool, claimed+1)
	var numbered, others []*Picture
	for _, key := range b.pictureKeys {
		var number int
		_, err := fmt.Sscanf(path.Base(key), "IMG%4d.PCD", &number)
		switch {
		case !isBelow(key, scope):
		case err == nil && number >= 1 && number <= claimed && !present[number]:
			present[number], numbered = true, append(numbered, b.pictures[key]...)
		case isBelow(key, images) || !hasImages || b.Info.Container != volume.Folder:
			renamed, others = renamed+1, append(others, b.pictures[key]...)
		}
	}
	for number := 1; number <= claimed; number++ {
		if !present[number] {
			absent = append(absent, number)
		}
	}
	if len(absent) > 0 {
		renamed -= b.countCopies(top, numbered, others)
	}
	return absent, renamed
}

// countCopies returns how many of the others are one of the known pictures, or an earlier other, once more.
// It reads the smallest resolution, and that only of pictures whose headers agree.
func (b *builder) countCopies(top string, known, others []*Picture) (copies int) {
	sums := map[*Picture]string{}
	sum := func(p *Picture) string {
		if sums[p] == "" {
			var err error
			if sums[p], err = p.PartSum(decode.Base16); err != nil {
				sums[p] = p.Path // like no other
			}
			if fault.IsTransient(err) {
				b.uncounted(top, "INFO.PCD", err)
			}
		}
		return sums[p]
	}
	byHeader := map[string][]*Picture{}
	for i, p := range slices.Concat(known, others) {
		header := p.HeaderSum()
		isSame := func(earlier *Picture) bool { return earlier != p && sum(earlier) == sum(p) }
		if i >= len(known) && slices.ContainsFunc(byHeader[header], isSame) {
			copies++
		}
		byHeader[header] = append(byHeader[header], p)
	}
	return copies
}

func isBelow(name, dir string) bool { return dir == "." || strings.HasPrefix(name, dir+"/") }

// spelled returns a folded folder's path as the volume writes it.
func (b *builder) spelled(dir string) string {
	if inside := b.byFold.Below(dir + "/"); len(inside) > 0 {
		parts := strings.Split(inside[0].Value.Path, "/")
		return path.Join(parts[:strings.Count(dir, "/")+1]...)
	}
	return dir
}
