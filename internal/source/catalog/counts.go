package catalog

import (
	"fmt"
	"path"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// maxListedAsMissing is how many missing pictures get a problem each. More get one problem together.
const maxListedAsMissing = 200

// checkCounts reports the pictures that INFO.PCD or OVERVIEW.PCD in a disc's top folder counts, and that are not there.
func (b *builder) checkCounts(top string) {
	count, countedBy := b.readCount(top)
	if count == 0 || b.Incomplete || b.Info.Container == volume.SingleFile {
		return
	}
	absent, renamed := b.absentNumbers(top, count)
	if len(absent) <= renamed {
		return
	}
	if isUnknownWhich := renamed > 0; isUnknownWhich || len(absent) > maxListedAsMissing {
		b.addProblem(b.spelled(top), fault.New(fault.AbsentPicture, "%s lists %d pictures, and only %d are there",
			countedBy, count, count-len(absent)+renamed))
		return
	}
	for _, number := range absent {
		b.addProblem(path.Join(b.spelled(path.Join(top, "IMAGES")), numberedFile(number)),
			fault.New(fault.AbsentPicture, "%s lists %d pictures, and this one is missing", countedBy, count))
	}
}

// numberedFile returns the name that a disc gives the file of a picture, counted from 1.
func numberedFile(number int) string { return fmt.Sprintf("IMG%04d.PCD", number) }

// readCount returns the larger of the counts in a disc's INFO.PCD and OVERVIEW.PCD, and the name of the
// file that has it. On the way it takes the disc's serial number and date from INFO.PCD.
func (b *builder) readCount(top string) (count int, countedBy string) {
	if file, isThere := b.byKey.Find(path.Join(top, "INFO.PCD")); isThere {
		info, err := readInfoFile(file)
		b.reportUncounted(top, "INFO.PCD", err)
		if info != nil {
			count, countedBy = info.pictureCount(file.Size), "INFO.PCD"
			if isVolumesOwn := top == volume.TopFolder || len(b.topFolders) == 1; isVolumesOwn && b.Info.Serial == "" {
				b.Info.Serial, b.Info.Created = info.serial(), info.created()
			}
		}
	}
	if file, isThere := b.byKey.Find(path.Join(top, "OVERVIEW.PCD")); isThere {
		thumbnails, err := decode.ReadOverview(file)
		b.reportUncounted(top, "OVERVIEW.PCD", err)
		if len(thumbnails) > count {
			count, countedBy = len(thumbnails), "OVERVIEW.PCD"
		}
	}
	return count, countedBy
}

// reportUncounted reports err if it is a transient failure that keeps the count in a file from being checked.
// The catalog is not marked Incomplete, because a scratch on an index file must not make the pictures' folder fail.
func (b *builder) reportUncounted(top, countedBy string, err error) {
	if fault.IsTransient(err) {
		b.addProblem(b.spelled(top), fmt.Errorf("the pictures cannot be compared with the count in %s: %w", countedBy, err))
	}
}

// absentNumbers returns the numbers from 1 to count for which the disc has no IMGnnnn.PCD. It also
// returns how many distinct pictures the disc has under other names, since those may be the absent ones.
func (b *builder) absentNumbers(top string, count int) (absent []int, renamed int) {
	wholeDisc := top
	if path.Base(top) == volume.TopFolder {
		wholeDisc = path.Dir(top)
	}
	// In a copied disc that still has its IMAGES, a picture elsewhere is taken to be one that the user added.
	onlyImagesCount := b.Info.Container == volume.Folder && b.hasImagesFolder(top)
	isPresent := make([]bool, count+1)
	var numbered, others []*Picture
	for _, key := range b.allPictureKeys {
		if !isBelow(key, wholeDisc) {
			continue
		}
		var number int
		_, err := fmt.Sscanf(path.Base(key), "IMG%4d.PCD", &number)
		switch hasCountedNumber := err == nil && number >= 1 && number <= count; {
		case hasCountedNumber && !isPresent[number]:
			isPresent[number], numbered = true, append(numbered, b.picturesByKey[key]...)
		case !onlyImagesCount || isBelow(key, path.Join(top, "IMAGES")):
			renamed, others = renamed+1, append(others, b.picturesByKey[key]...)
		}
	}
	for number := 1; number <= count; number++ {
		if !isPresent[number] {
			absent = append(absent, number)
		}
	}
	if len(absent) > 0 {
		renamed -= b.countDuplicates(top, numbered, others)
	}
	return absent, renamed
}

// countDuplicates returns how many of the others are a second copy of a numbered picture, or of an earlier
// one of the others. It compares their smallest resolution, and reads that only where the headers agree.
func (b *builder) countDuplicates(top string, numbered, others []*Picture) (duplicates int) {
	sums := map[*Picture]string{}
	sum := func(p *Picture) string {
		if sums[p] == "" {
			var err error
			if sums[p], err = p.PartSum(decode.Base16); err != nil {
				sums[p] = p.Path // a value that no other picture has
				b.reportUncounted(top, "INFO.PCD", err)
			}
		}
		return sums[p]
	}
	byHeader := map[string][]*Picture{}
	for i, p := range slices.Concat(numbered, others) {
		header := p.HeaderSum()
		isSame := func(earlier *Picture) bool { return earlier != p && sum(earlier) == sum(p) }
		if isOther := i >= len(numbered); isOther && slices.ContainsFunc(byHeader[header], isSame) {
			duplicates++
		}
		byHeader[header] = append(byHeader[header], p)
	}
	return duplicates
}
