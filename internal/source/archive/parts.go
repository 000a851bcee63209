package archive

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// Archives are split in two ways. 7-Zip cuts the finished file into volumes: disc.7z.001, disc.7z.002 and so on.
// `zip -s` writes disc.z01, disc.z02 and last disc.zip, whose directory says in which part each member starts.
var (
	volumeName    = text.Pattern(`^(.+)\.(\d{3}|[1-9]\d{3})$`)
	splitPartName = text.Pattern(`(?i)^(.+)\.(?:z(\d{2}|[1-9]\d{2,3})|zip)$`)
)

// maxMissingInARow is how many part numbers are tried after the last part that is known to exist.
const maxMissingInARow = 4

// numberedParts looks for the parts name(1), name(2) and so on of an archive that is known to have at least count of
// them. It returns those that exist, and the names of those that should exist and do not.
func numberedParts(
	name func(number int) string,
	count int,
	find siblingFinder,
) (parts []*volume.File, absent []string) {
	var notFound []string
	for number := 1; number <= count+maxMissingInARow; number++ {
		if part := find(name(number)); part != nil {
			parts, count = append(parts, part), max(count, number)
		} else {
			notFound = append(notFound, name(number))
		}
		if number <= count {
			absent, notFound = append(absent, notFound...), nil
		}
	}
	return parts, absent
}

// recogniseVolumes returns the archive of which file is a volume, such as disc.7z.002, or nil if it is none.
func recogniseVolumes(file *volume.File, find siblingFinder) *Archive {
	match := volumeName().FindStringSubmatch(path.Base(file.Path))
	if match == nil {
		return nil
	}
	stem := match[1]
	number, _ := strconv.Atoi(match[2]) // it is digits
	name := func(number int) string { return fmt.Sprintf("%s.%03d", stem, number) }
	kind := kindByName(stem)
	if first := find(name(1)); first != nil {
		kindByContent := KindOfStart(volume.Peek(first, 0, signatureSize))
		if kindByContent != "" && isComplete(first, kindByContent) {
			return nil // each numbered file is an archive of its own
		}
		kind = cmp.Or(kindByContent, kind)
	}
	if kind == "" || number == 0 {
		return nil
	}
	parts, absent := numberedParts(name, number, find)
	if len(parts) == 0 {
		return nil
	}
	a := &Archive{Kind: kind, Path: parts[0].Path, Parts: parts, pieces: parts, absent: absent}
	if find(stem) == nil { // the number stays if another file has the name without it
		a.Path = a.Path[:len(a.Path)-len(path.Ext(a.Path))]
	}
	if parts[len(parts)-1].Size == parts[0].Size { // a last volume is nearly always shorter
		a.nextPart = name(len(parts) + 1)
	}
	return a
}

// JoinNumbered joins a file named like disc.iso.001 with disc.iso.002 and so on. It returns the joined file and the
// parts after the first. If there are none, it returns first and nil.
//
// Programs cut a file into parts of one size, so an absent part that has others after it is taken to be as long as the
// first. Reads within it fail with its name, and the later parts keep their places.
func JoinNumbered(first *volume.File, find func(name string) *volume.File) (whole *volume.File, others []*volume.File) {
	stem, isFirst := strings.CutSuffix(path.Base(first.Path), ".001")
	if !isFirst {
		return first, nil
	}
	pieces := []*volume.File{first}
	var standIns []*volume.File
	for number := 2; len(standIns) <= maxMissingInARow; number++ {
		name := fmt.Sprintf("%s.%03d", stem, number)
		if part := find(name); part != nil {
			pieces, others, standIns = append(append(pieces, standIns...), part), append(others, part), nil
			continue
		}
		absent := fault.New(fault.AbsentFile, "is in the part %s, which is not there", name).Advise(adviceOnParts)
		standIns = append(standIns, &volume.File{Size: first.Size, ReaderAt: volume.Failing{Err: absent}})
	}
	if len(others) == 0 {
		return first, nil
	}
	all := join(pieces)
	return &volume.File{Path: first.Path, Size: all.size, ModTime: first.ModTime, ReaderAt: all}, others
}

// isComplete reports whether a file that starts as an archive of that kind also holds the archive's end.
func isComplete(file *volume.File, kind Kind) bool {
	if kind == SevenZip {
		start, ok := parseSevenZipStart(volume.Peek(file, 0, sevenZipStartSize))
		return ok && start.fitsIn(file.Size)
	}
	end, err := findZipEnd(file, file.Size)
	return err == nil && end.isAtVeryEnd
}

// recogniseSplitZip returns the archive written by `zip -s` of which file is a part, or nil if it is none.
func recogniseSplitZip(file *volume.File, find siblingFinder) *Archive {
	match := splitPartName().FindStringSubmatch(path.Base(file.Path))
	if match == nil {
		return nil
	}
	stem, last := match[1], file
	name := func(number int) string { return fmt.Sprintf("%s.z%02d", stem, number) }
	number, _ := strconv.Atoi(match[2]) // 0 for the .zip
	if number > 0 {
		last = find(stem + ".zip")
	} else if find(name(1)) == nil && KindOfStart(volume.Peek(file, 0, signatureSize)) == ZIP {
		return nil // an ordinary ZIP, whose end need not be read yet
	}
	stated, isStated := statedPartCount(last)
	if isStated && stated < max(number, 1) { // the .zip is another archive, which only shares the name
		if last == file {
			return nil
		}
		last, stated = nil, 0
	}
	parts, absent := numberedParts(name, max(number, stated), find)
	if stated > 0 && len(absent) == 0 {
		parts = parts[:stated] // any more are left from an older archive
	}
	switch {
	case len(parts) == 0 && (last == nil || len(absent) == 0):
		return nil
	case last == nil:
		return &Archive{Kind: ZIP, Path: parts[0].Path, Parts: parts, absent: append(absent, stem+".zip")}
	}
	return &Archive{
		Kind: ZIP, Path: last.Path, Parts: slices.Concat([]*volume.File{last}, parts),
		pieces: append(parts, last), absent: absent, isSplitZip: true,
	}
}

// statedPartCount returns how many parts come before last, according to its end record. It returns false if last is nil
// or has no such record.
func statedPartCount(last *volume.File) (count int, ok bool) {
	if last == nil {
		return 0, false
	}
	end, err := findZipEnd(last, last.Size)
	return int(end.lastPart), err == nil
}

const adviceOnParts = "put all the parts in one folder, under the names that they were made with"

func errAbsentParts(names []string) error {
	if len(names) == 1 {
		return fault.New(fault.AbsentFile, "this archive lacks its part %s", names[0]).Advise(adviceOnParts)
	}
	return fault.New(fault.AbsentFile, "this archive lacks %d of its parts, from %s to %s",
		len(names), names[0], names[len(names)-1]).Advise(adviceOnParts)
}
