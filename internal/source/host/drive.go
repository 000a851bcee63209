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

// OpenSectors is Open for ripping: the top folder of a mounted disc stands for the drive behind it.
func OpenSectors(name string, opts volume.Options) (*Source, error) {
	if device, isDrive := DriveOf(name); isDrive {
		return openDrive(device, opts)
	}
	return Open(name, opts)
}

// DriveOf returns the device of a drive, or of the top folder of a disc that is mounted from one.
func DriveOf(name string) (device string, isDrive bool) {
	device, isDrive = drive.Behind(name) // D: is the drive, whatever its current folder, and also if it is empty
	if resolved, err := Resolve(name); !isDrive && err == nil {
		device, isDrive = drive.Behind(resolved)
	}
	if !isDrive {
		return name, drive.IsDevice(name)
	}
	return device, true
}

// isAbsentDrive reports whether a volume's name is a letter of Windows, such as D:, that has no folder.
func isAbsentDrive(volumeName string) bool {
	if len(volumeName) != len("D:") {
		return false
	}
	_, err := os.Stat(volumeName + `\`)
	return err != nil
}

// withHiddenSession adds to the volume of a mounted disc's top folder what its drive knows and the system hides.
func withHiddenSession(v *volume.Volume, folder string, opts volume.Options) *volume.Volume {
	if v == nil || v.Tree == nil {
		return v
	}
	if device, isMounted := drive.Behind(folder); isMounted {
		v.Problems = append(v.Problems, sessionProblems(checkShown(device, v.Tree, opts), device)...)
	}
	return v
}

func checkShown(device string, folder fs.FS, opts volume.Options) error {
	source, err := openDrive(device, opts)
	if err != nil {
		return err
	}
	defer source.Close()
	return source.Drive.CheckShown(folder)
}

// sessionProblems words the outcome of checkShown.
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
