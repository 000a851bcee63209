package export

import (
	"context"
	"io/fs"
	"path"

	"pcdfs/internal/job/export/bagit"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/volume"
)

// BadCopies are the pictures' files that some exports know to be wrong, although decoding may not show it. They are
// known by their content, as a file's path in a source need not be its path in the export. The zero value has none.
type BadCopies struct {
	// reasons says what is wrong with each, by its SHA-256.
	reasons map[string]string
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

// FindBadCopies returns the bad copies of all exports and bags in some trees.
func FindBadCopies(ctx context.Context, trees []catalog.Tree) (bad BadCopies, err error) {
	exports, _, err := Find(ctx, trees)
	for i := 0; err == nil && i < len(exports); i++ {
		_, _, err = exports[i].checkOriginals(ctx, ".", &bad)
	}
	return bad, err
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
		b.reasons, b.lookalikes = map[string]string{}, map[nameAndSize]bool{}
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

// Mark makes each of a source's pictures that is a bad copy count as damaged, so that nothing made from it passes
// for whole.
func (b BadCopies) Mark(contents *catalog.Contents) {
	for _, p := range contents.Pictures {
		for _, file := range p.Files() {
			if !b.lookalikes[nameAndSizeOf(file.Path, file.Size)] {
				continue
			}
			if reason := b.reasons[scanFile(file, nil).sum]; reason != "" {
				file.MarkCorrupt(reason, restoreIt)
			}
		}
	}
}
