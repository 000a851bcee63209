package drive

import (
	"errors"
	"fmt"
	"io"

	"pcdfs/internal/source/sector"
)

// Device is what each operating system provides of a drive. It sends each command once and passes on the answer.
// Waiting, retrying and checking the answers are left to Drive, and so are the same on every system.
//
// An error is a Sense if the drive has refused a command. Any other error means that it cannot be reached.
type Device interface {
	io.Closer
	// Read fills p, which has at most MaxTransfer bytes, with sectors from first on. It returns how many bytes came.
	Read(p []byte, first int, form Form) (n int, err error)
	// TOC, DiscInformation and TrackInformation return the replies to those commands of MMC.
	// The plain table has its addresses as sector numbers, and the full one as times.
	TOC(format TOCFormat) ([]byte, error)
	DiscInformation() ([]byte, error)
	TrackInformation(number int) ([]byte, error)
	// SetSpeed is a request, which not every drive heeds.
	SetSpeed(speed Speed)
	// MayHaveChanged reports whether the system has seen the tray open since the last call.
	MayHaveChanged() bool
	Eject() error
}

// Disk is a Device that may be no CD drive, such as a loop device or a USB stick with a disc image on it.
type Disk interface {
	// DiskSectors returns how many sectors of 2,048 bytes it has, or false for a CD drive.
	DiskSectors() (count int, isDisk bool)
}

// MaxTransfer is the most bytes that one command transfers. Any adapter can take that many.
const MaxTransfer = 64 << 10

// Form is how much of each sector is read. Its value is that many bytes.
type Form int

// The forms of a read. Data is the user data, which the drive checks and corrects by itself. Raw is the whole sector.
// RawWithFlags adds C2 flags: a bit for each byte, which is set if the drive could not correct that byte.
const (
	Data         Form = sector.DataSize
	Raw          Form = sector.RawSize
	RawWithFlags Form = sector.RawSize + sector.RawSize/8
)

// TOCFormat is one of the forms in which a drive gives the table of contents.
type TOCFormat byte

// The tables, as MMC numbers them.
const (
	PlainTOC TOCFormat = iota
	LastSession
	FullTOC
)

// Speed is in kB/s.
type Speed uint16

// The speeds.
const (
	Slow    Speed = 706 // four times
	Fastest Speed = 0xFFFF
)

// Sense is a SCSI drive's reason for refusing a command. A system that gives only an error number picks one of the
// values below.
type Sense struct{ Key, Code, Qualifier byte }

// The usual refusals.
var (
	BecomingReady = Sense{keyNotReady, 0x04, 0x01}
	NoDisc        = Sense{keyNotReady, codeNoDisc, 0x00}
	Unreadable    = Sense{keyMediumError, 0x11, 0x05}
	NotSupported  = Sense{keyIllegalRequest, 0x24, 0x00}
)

const (
	keyRecovered      = 1
	keyNotReady       = 2
	keyMediumError    = 3
	keyIllegalRequest = 5
	keyUnitAttention  = 6

	codePastEnd   = 0x21
	codeNoDisc    = 0x3A
	codeWrongMode = 0x64
)

func (s Sense) Error() string {
	return fmt.Sprintf("the drive reports error %X/%02X/%02X", s.Key, s.Code, s.Qualifier)
}

// failure is the kind of a device's error.
type failure int

const (
	none failure = iota
	// badSector is the disc's fault. No other kind says anything about a sector.
	badSector
	// busy means that the drive is not ready yet.
	busy
	// attention means that the drive was reset or its tray was open. The next command works, maybe on another disc.
	attention
	// refused means that this drive does not take the command in that form.
	refused
	noDisc
	// gone means that the drive cannot be reached.
	gone
)

func failureOf(err error) failure {
	s, isSense := errors.AsType[Sense](err)
	switch {
	case err == nil:
		return none
	case !isSense:
		return gone
	case s.Key == keyNotReady && s.Code == codeNoDisc:
		return noDisc
	case s.Key == keyNotReady:
		return busy
	case s.Key == keyUnitAttention:
		return attention
	case s.Key == keyIllegalRequest && s.Code != codePastEnd && s.Code != codeWrongMode:
		return refused
	}
	return badSector // also a hardware error, which is how some drives say that they have lost the track
}

// IsBusy reports whether a Device's error is transient, as while a disc spins up.
func IsBusy(err error) bool { return failureOf(err) == busy || failureOf(err) == attention }
