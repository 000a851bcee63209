package host

import (
	"errors"
	"io/fs"
	"os"

	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// OpenSectors is like Open, for ripping. Given the top folder of a mounted disc, it opens the drive itself.
func OpenSectors(name string, opts volume.Options) (*Handle, error) {
	if device, isDrive := DriveOf(name); isDrive {
		return openDrive(device, opts)
	}
	return Open(name, opts)
}

// DriveOf returns the device's name if name is a drive, or the top folder of a disc that is mounted from one.
func DriveOf(name string) (device string, isDrive bool) {
	// The name is tried before it is resolved. Windows resolves "D:" to that drive's current folder, and cannot resolve
	// it at all if the drive is empty.
	device, isDrive = drive.Behind(name)
	if resolved, err := Resolve(name); !isDrive && err == nil {
		device, isDrive = drive.Behind(resolved)
	}
	if !isDrive {
		return name, drive.IsDevice(name)
	}
	return device, true
}

// isAbsentDrive reports whether volumeName is a Windows drive letter, such as D:, whose top folder does not exist.
func isAbsentDrive(volumeName string) bool {
	if len(volumeName) != len("D:") {
		return false
	}
	_, err := os.Stat(volumeName + `\`)
	return err != nil
}

// withHiddenSession returns v, the volume of folder. If that is the top of a mounted disc, it first asks the drive
// whether the system has mounted the last session, and adds a problem to v if it has not.
func withHiddenSession(v *volume.Volume, folder string, opts volume.Options) *volume.Volume {
	if v == nil || v.Tree == nil {
		return v
	}
	if device, isMounted := drive.Behind(folder); isMounted {
		v.Problems = append(v.Problems, sessionProblems(checkShown(device, v.Tree, opts), device)...)
	}
	return v
}

// checkShown returns an error if the disc in the drive has a later session than folder shows, or if the drive cannot be
// asked.
func checkShown(device string, folder fs.FS, opts volume.Options) error {
	source, err := openDrive(device, opts)
	if err != nil {
		return err
	}
	defer source.Close()
	return source.Drive.CheckShown(folder)
}

// sessionProblems turns the result of checkShown into problems. A drive that cannot be asked is only a note.
func sessionProblems(err error, device string) []fault.Problem {
	switch cause := fault.CauseOf(err); {
	case err == nil, errors.Is(err, drive.ErrNoCDDrive):
		return nil
	case cause == fault.LostSession:
		advice := "get all of the disc with `pcdfs rip " + text.Quote(device) + " disc.cue`, and use disc.cue"
		return []fault.Problem{fault.Report("", fault.New(cause, "%v", err).Advise(advice))}
	default:
		unasked := fault.New(cause, "the drive %s could not be asked whether the system shows all sessions: %v",
			device, err)
		return []fault.Problem{fault.Note("", unasked.Advise(fault.Report("", err).Advice))}
	}
}

func openDrive(name string, opts volume.Options) (*Handle, error) {
	device, err := drive.OpenDevice(name)
	if err != nil {
		return nil, err
	}
	d, err := drive.New(opts.Context, device)
	if err != nil {
		return nil, errors.Join(err, device.Close())
	}
	if d.Tracks() != nil {
		opts.Head.SetSlow()
	}
	return &Handle{Volume: func() (*volume.Volume, error) { return d.Volume(opts) }, Drive: d, Closer: d}, nil
}
