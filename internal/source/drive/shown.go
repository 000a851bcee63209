package drive

import (
	"io/fs"
	"path"
	"strings"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/iso"
	"pcdfs/internal/source/volume"
)

// CheckShown compares the folder where a system shows the disc with the disc's last session. No system
// shows one that was never closed, and Windows shows the first if it cannot read the last one's descriptor.
// The error has the cause LostSession if a session is hidden. Any other means that the drive could not tell.
func (d *Drive) CheckShown(folder fs.FS) error {
	starts := DataSessions(d.tracks)
	if len(starts) < 2 {
		return nil
	}
	shown, isListed := shownSizes(folder)
	if !isListed { // whoever lists the folder reports that
		return nil
	}
	last, err := d.listedSizes(starts[len(starts)-1])
	switch {
	case err == nil && last.beyond(shown) == 0:
		return nil
	case err == nil:
		return fault.New(fault.LostSession, "the disc has %d sessions, and the system does not show the last one",
			len(starts))
	case fault.IsTransient(err) && !IsBadSector(err):
		return err
	}
	if before, err := d.listedSizes(starts[len(starts)-2]); err == nil && shown.beyond(before) > 0 {
		return nil // the system had better luck with the last session
	}
	return fault.New(fault.LostSession,
		"the disc has %d sessions, and the system shows an earlier one because the last cannot be read (%v)",
		len(starts), err)
}

// sizes counts .PCD files by their size. Names cannot be compared, since each system shows them in its own way.
type sizes map[int64]int

func (s sizes) add(name string, size int64) {
	if size > 0 && path.Ext(volume.Fold(name)) == ".PCD" {
		s[size]++
	}
}

// beyond returns how many of the files have no match in other.
func (s sizes) beyond(other sizes) (count int) {
	for size, files := range s {
		count += max(files-other[size], 0)
	}
	return count
}

// listedSizes returns the sizes in the directory of the session that starts at an address.
func (d *Drive) listedSizes(start int) (sizes, error) {
	directory, err := new(iso.Reader).Read(dataReader{d}, start+iso.DescriptorSector)
	if err != nil {
		return nil, err
	}
	listed := sizes{}
	for _, f := range directory.Files {
		if !f.Form2 && !f.AudioLink { // systems differ on the size of these
			listed.add(f.Path, f.Size)
		}
	}
	return listed, nil
}

// shownSizes returns the sizes of the files below a folder, or false if it cannot be listed.
func shownSizes(folder fs.FS) (shown sizes, isListed bool) {
	shown = sizes{}
	err := fs.WalkDir(folder, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		info, err := entry.Info()
		if err == nil {
			name, _, _ = strings.Cut(name, ";") // some ways of mounting leave the version on
			shown.add(name, info.Size())
		}
		return err
	})
	return shown, err == nil
}
