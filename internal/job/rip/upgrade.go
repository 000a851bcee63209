package rip

import (
	"errors"
	"io/fs"
	"os"

	"pcdfs/internal/lock"
	"pcdfs/internal/source/sector"
)

// nextSuffix ends the name of a file that an upgrade is writing. It is renamed when both new files are complete.
const nextSuffix = ".pcdfs-next"

// packedIndexOf returns how many sectors lie before an address in a .bin that has its sessions back to back.
func (l layout) packedIndexOf(address int) (index int) {
	for _, session := range l.sessions() {
		if address < session.end() {
			return index + address - session[0].First
		}
		index += session.span().size()
	}
	return index
}

// upgrade rewrites a packed rip with each sector at its address. The old files stay until the new ones are complete.
func (f *output) upgrade() error {
	bin := BinPath(f.cue)
	next := *f
	next.version = addressed
	var err error
	if next.bin, err = os.OpenFile(bin+nextSuffix, os.O_RDWR|os.O_CREATE, 0o666); err != nil {
		return err
	}
	if err := lock.File(next.bin); err != nil {
		return errors.Join(err, next.close())
	}
	// Both files are closed first, because Windows cannot rename an open one.
	if err := errors.Join(f.writeUpgrade(&next), next.close(), f.close()); err != nil {
		_, _ = os.Remove(f.cue+nextSuffix), os.Remove(bin+nextSuffix)
		return err
	}
	if err := rename(bin+nextSuffix, bin); err != nil {
		return err
	}
	f.version = addressed
	return errors.Join(f.openBin(0), rename(f.cue+nextSuffix, f.cue))
}

// writeUpgrade copies the sectors to their addresses in next's .bin, and writes next's sheet under its temporary name.
func (f *output) writeUpgrade(next *output) error {
	if err := next.bin.Truncate(0); err != nil { // an upgrade that was killed may have left something
		return err
	}
	err := f.eachBatch(func(raw []byte, first int) error {
		_, err := next.bin.WriteAt(raw, int64(first)*sector.RawSize)
		return err
	})
	if err != nil {
		return err
	}
	return errors.Join(next.bin.Sync(), writeSynced(f.cue+nextSuffix, next.sheet()))
}

// finishUpgrade completes an upgrade that was killed between its two renames. The new sheet is then the only file
// with nextSuffix, and the .bin is already the new one.
func (f *output) finishUpgrade() {
	if _, err := os.Stat(BinPath(f.cue) + nextSuffix); errors.Is(err, fs.ErrNotExist) {
		_ = rename(f.cue+nextSuffix, f.cue) // it usually fails, as there is no such sheet
	}
}
