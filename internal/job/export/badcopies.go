package export

import (
	"context"
	"io/fs"
	"path"
	"slices"

	"pcdfs/internal/job/export/bagit"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/foreign"
	"pcdfs/internal/source/volume"
)

// BadCopies are the pictures' files that some exports know to be wrong, although decoding may not show it. They are
// known by their content, as a file's path in a source need not be its path in the export. The zero value has none.
type BadCopies struct {
	// reasons says what is wrong with each, by its SHA-256.
	reasons map[string]string
	// isSuperseded has the SHA-256 of those whose photograph the source also has a whole copy of.
	isSuperseded map[string]bool
	// lookalikes saves taking the checksum of any other file.
	lookalikes map[nameAndSize]bool
}

type nameAndSize struct {
	name string
	size int64
}

func nameAndSizeOf(name string, size int64) nameAndSize {
	return nameAndSize{volume.Fold(path.Base(name)), size}
}

// FindBadCopies returns the bad copies of some exports and bags.
func FindBadCopies(ctx context.Context, exports []Found) (bad BadCopies, err error) {
	for _, f := range exports {
		if _, _, err := f.checkOriginals(ctx, ".", &bad); err != nil {
			return bad, err
		}
	}
	return bad, nil
}

// add notes that a file is wrong, as it is now.
func (b *BadCopies) add(top fs.FS, name, reason string) {
	info, err := fs.Stat(top, name)
	if err != nil {
		return // a source cannot read it either
	}
	sum, err := bagit.Sum(top, name)
	if err != nil {
		return
	}
	if b.reasons == nil {
		b.reasons, b.isSuperseded, b.lookalikes = map[string]string{}, map[string]bool{}, map[nameAndSize]bool{}
	}
	b.reasons[sum], b.lookalikes[nameAndSizeOf(name, info.Size())] = reason, true
}

// addSalvaged adds the copies that a record has as wrong in a place that is not known, unless they have changed
// since. Other damaged copies have zeros in their gaps, which decoding finds.
func (b *BadCopies) addSalvaged(top fs.FS, record *Record, prefix string) {
	for name, file := range record.Files {
		if !file.isCopy() || len(file.Gaps) != 1 || file.Gaps[0].Start != 0 {
			continue
		}
		info, err := fs.Stat(top, prefix+name)
		if err != nil || info.Size() != file.Gaps[0].End {
			continue
		}
		if sum, _ := bagit.Sum(top, prefix+name); sum == file.SHA256 {
			b.add(top, prefix+name, "the export that it lies in has it on record as damaged")
		}
	}
}

// addSuperseded adds the originals that were set aside for another copy of the same photograph. They are superseded
// if that copy is whole and is in the source too, which is so if the source's part is all of the export.
func (b *BadCopies) addSuperseded(top fs.FS, record *Record, prefix, part string) {
	wholeCopies := map[string][]string{} // their checksums, by photograph
	for name, file := range record.Files {
		if file.Photograph != "" && file.isCopy() && file.isWhole() && !isSetAside(name, file) {
			wholeCopies[file.Photograph] = append(wholeCopies[file.Photograph], file.SHA256)
		}
	}
	for name, file := range record.Files {
		better := wholeCopies[file.Photograph]
		if !isSetAside(name, file) || better == nil || foreign.PromiseOf(name) != foreign.APicture {
			continue
		}
		if sum, _ := bagit.Sum(top, prefix+name); sum == file.SHA256 && !slices.Contains(better, sum) {
			b.add(top, prefix+name, "the export that it lies in has set it aside for a better copy")
			b.isSuperseded[sum] = b.isSuperseded[sum] || part == "."
		}
	}
}

// Mark makes each of a source's pictures that is a bad copy count as damaged, so that nothing made from it passes
// for whole. It takes those that are superseded out of the contents.
func (b BadCopies) Mark(contents *catalog.Contents) {
	omitted := map[string]bool{}
	for _, p := range contents.Pictures {
		for _, file := range p.Files() {
			if !b.lookalikes[nameAndSizeOf(file.Path, file.Size)] {
				continue
			}
			switch sum := scanFile(file, nil).sum; {
			case b.isSuperseded[sum]:
				omitted[p.Path] = true
			case b.reasons[sum] != "":
				file.MarkCorrupt(b.reasons[sum], restoreIt)
			}
		}
	}
	contents.OmitWholly(func(name string) bool { return omitted[name] })
}
