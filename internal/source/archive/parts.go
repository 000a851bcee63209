package archive

import (
	"fmt"
	"io"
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

// maxGap is how many numbers in a row may be absent before the search for further parts ends.
const maxGap = 4

// numberedParts returns the parts that exist of a set that has at least count, and the names of those that it lacks.
func numberedParts(name func(number int) string, count int, find finder) (parts []*volume.File, absent []string) {
	var gap []string
	for number := 1; number <= count+maxGap; number++ {
		if part := find(name(number)); part != nil {
			parts, count = append(parts, part), max(count, number)
		} else {
			gap = append(gap, name(number))
		}
		if number <= count {
			absent, gap = append(absent, gap...), nil
		}
	}
	return parts, absent
}

// recogniseVolumes returns the archive that a file is one of 7-Zip's volumes of, or nil.
func recogniseVolumes(file *volume.File, find finder) *Archive {
	match := volumeName().FindStringSubmatch(path.Base(file.Path))
	if match == nil {
		return nil
	}
	stem := match[1]
	number, _ := strconv.Atoi(match[2]) // it is digits
	name := func(number int) string { return fmt.Sprintf("%s.%03d", stem, number) }
	kind := kindByName(stem)
	if first := find(name(1)); first != nil {
		signed := kindOf(volume.Peek(first, 0, signatureSize))
		if signed != "" && isComplete(first, signed) { // then the numbers count archives, not parts
			return nil
		}
		if signed != "" {
			kind = signed
		}
	}
	if kind == "" || number == 0 {
		return nil
	}
	parts, absent := numberedParts(name, number, find)
	if len(parts) == 0 {
		return nil
	}
	a := &Archive{Kind: kind, Path: parts[0].Path, Parts: parts, pieces: parts, absent: absent}
	if find(stem) == nil {
		a.Path = a.Path[:len(a.Path)-len(path.Ext(a.Path))]
	}
	if parts[len(parts)-1].Size == parts[0].Size { // a last volume is nearly always shorter
		a.nextPart = name(len(parts) + 1)
	}
	return a
}

// JoinNumbered returns a file named like disc.iso.001 and those that follow it as one, and those others.
// There are none if it is no first part.
func JoinNumbered(first *volume.File, find func(name string) *volume.File) (whole *volume.File, others []*volume.File) {
	stem, isFirst := strings.CutSuffix(path.Base(first.Path), ".001")
	for isFirst {
		next := find(fmt.Sprintf("%s.%03d", stem, len(others)+2))
		if next == nil {
			break
		}
		others = append(others, next)
	}
	if len(others) == 0 {
		return first, nil
	}
	all := join(append([]*volume.File{first}, others...))
	return &volume.File{Path: first.Path, Size: all.size, ModTime: first.ModTime, ReaderAt: all}, others
}

// isComplete reports whether a file has the end of the archive that it starts.
func isComplete(file *volume.File, kind Kind) bool {
	if kind == SevenZip {
		start, ok := parseSevenZipStart(volume.Peek(file, 0, sevenZipStartSize))
		return ok && start.fitsIn(file.Size)
	}
	end, err := findZipEnd(file, file.Size)
	return err == nil && end.isAtVeryEnd
}

// recogniseSplitZip returns the archive that a file is one of the parts of `zip -s` of, or nil.
func recogniseSplitZip(file *volume.File, find finder) *Archive {
	match := splitPartName().FindStringSubmatch(path.Base(file.Path))
	if match == nil {
		return nil
	}
	stem, last := match[1], file
	name := func(number int) string { return fmt.Sprintf("%s.z%02d", stem, number) }
	number, _ := strconv.Atoi(match[2]) // 0 for the .zip
	if number > 0 {
		last = find(stem + ".zip")
	} else if find(name(1)) == nil && kindOf(volume.Peek(file, 0, signatureSize)) == ZIP {
		return nil // an ordinary ZIP, whose end need not be read yet
	}
	var end zipEnd
	var err error
	if last != nil {
		end, err = findZipEnd(last, last.Size)
	}
	if last != nil && err == nil && int(end.lastPart) < max(number, 1) { // another archive has that name
		if last == file {
			return nil
		}
		last, end = nil, zipEnd{}
	}
	parts, absent := numberedParts(name, max(number, int(end.lastPart)), find)
	if end.lastPart > 0 && len(absent) == 0 {
		parts = parts[:end.lastPart] // any more are left from an older archive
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

const adviceOnParts = "put all the parts in one folder, under the names that they were made with"

func errAbsentParts(names []string) error {
	if len(names) == 1 {
		return fault.New(fault.AbsentFile, "this archive lacks its part %s", names[0]).Advise(adviceOnParts)
	}
	return fault.New(fault.AbsentFile, "this archive lacks %d of its parts, from %s to %s",
		len(names), names[0], names[len(names)-1]).Advise(adviceOnParts)
}

// joined is pieces of content, one after the other.
type joined struct {
	pieces []*volume.File
	starts []int64
	size   int64
}

func join(pieces []*volume.File) *joined {
	j := &joined{pieces: pieces}
	for _, piece := range pieces {
		j.starts = append(j.starts, j.size)
		j.size += piece.Size
	}
	return j
}

func (j *joined) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) {
		if offset < 0 || offset >= j.size {
			return n, io.EOF
		}
		after, _ := slices.BinarySearch(j.starts, offset+1)
		piece, within := j.pieces[after-1], offset-j.starts[after-1]
		want := int(min(int64(len(p)-n), piece.Size-within))
		got, err := piece.ReadAt(p[n:n+want], within)
		n, offset = n+got, offset+int64(got)
		if got < want {
			return n, err
		}
	}
	return n, nil
}
