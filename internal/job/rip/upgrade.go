package rip

import (
	"errors"
	"io/fs"
	"os"

	"pcdfs/internal/lock"
	"pcdfs/internal/source/sector"
)

// nextSuffix marks a file that is being written, to take the place of the one without it.
const nextSuffix = ".pcdfs-next"

// packedPlace returns where a sector is in a file that has its sessions back to back.
func (l layout) packedIndexOf(address int) (indexOf int) {
	for _, session := range l.sessions() {
		if address < session.end() {
			return indexOf + address - session[0].First
		}
		indexOf += session.span().size()
	}
	return indexOf
}

// upgrade rewrites a packed rip with each sector at its address. Until the new files are whole, the old ones stay.
func (f *output) upgrade() error {
	name := BinPath(f.cue)
	next := *f
	next.version = addressed
	var err error
	if next.bin, err = os.OpenFile(name+nextSuffix, os.O_RDWR|os.O_CREATE, 0o666); err != nil {
		return err
	}
	if err := lock.File(next.bin); err != nil {
		return errors.Join(err, next.close())
	}
	err = errors.Join(next.bin.Truncate(0), f.eachBatch(func(raw []byte, first int) error {
		_, err := next.bin.WriteAt(raw, int64(first)*sector.RawSize)
		return err
	}))
	if err == nil {
		err = errors.Join(next.bin.Sync(), writeSynced(f.cue+nextSuffix, next.sheet()))
	}
	// Windows renames no file that is open.
	if err = errors.Join(err, next.close(), f.close()); err != nil {
		_, _ = os.Remove(f.cue+nextSuffix), os.Remove(name+nextSuffix)
		return err
	}
	if err := rename(name+nextSuffix, name); err != nil {
		return err
	}
	f.version = addressed
	return errors.Join(f.openBin(0), rename(f.cue+nextSuffix, f.cue))
}

// finishUpgrade is for a run that was killed between the two renames: if only the new sheet is left, that is the true one.
func (f *output) finishUpgrade() {
	if _, err := os.Stat(BinPath(f.cue) + nextSuffix); errors.Is(err, fs.ErrNotExist) {
		_ = rename(f.cue+nextSuffix, f.cue) // there is seldom one
	}
}
