// Package fault names what can be wrong with a source. An [Error] carries a [Cause] from where it arose up to the
// command, which turns it into a [Problem] for the user. Each cause has one [Verdict] and one usual piece of
// advice, so that every command says the same about it.
//
// The main distinction is between damage, where bytes were read and are wrong, and a transient failure, where they
// could not be read for now. A transient failure says nothing about the bytes, and must not be remembered.
package fault

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"

	"pcdfs/decode"
)

// Verdict is what became of something that a source holds or claims to hold.
type Verdict string

// The verdicts.
const (
	Delivered   Verdict = "delivered"     // whole
	Doubtful    Verdict = "doubtful"      // delivered as stored, though a statistical test finds it odd
	Damaged     Verdict = "damaged"       // its bytes were read, and are wrong
	Missing     Verdict = "missing"       // the source claims to hold it, and does not
	Unreadable  Verdict = "unreadable"    // a transient failure: trying again may help
	Unsupported Verdict = "unsupported"   // it could hold pictures, in a form that is not read
	NotPicture  Verdict = "not-a-picture" // it is plainly something else
)

// Cause is the reason for a verdict.
type Cause string

// The causes.
const (
	BadSector     Cause = "bad-sector"      // a sector fails its checksum, or is a rescue tool's filler
	OddRows       Cause = "odd-rows"        // a statistical test finds some rows odd
	CorruptData   Cause = "corrupt-data"    // a picture's data breaks the format
	CorruptImage  Cause = "corrupt-image"   // a disc image or an archive breaks its format, or fails its CRC
	BadSheet      Cause = "bad-sheet"       // a cue sheet, or a similar list of tracks, cannot be followed
	LostHeader    Cause = "lost-header"     // a file that should be a picture has no header
	LostDirectory Cause = "lost-directory"  // a disc's list of files is damaged
	FileCutShort  Cause = "file-cut-short"  // a file is shorter than its content says
	ImageCutShort Cause = "image-cut-short" // a disc image ends before the disc does
	LostSession   Cause = "lost-session"    // a disc image lacks one of the sessions in which the disc was written
	AbsentFile    Cause = "absent-file"     // a file that is needed is not there, or something else has its name
	AbsentPicture Cause = "absent-picture"  // a picture that the disc counts, or has 64Base files of, is not there
	ReadFailure   Cause = "read-failure"    // the system failed a read, or the error is of an unknown kind
	NoPermission  Cause = "no-permission"   // the user may not read it
	DriveFailure  Cause = "drive-failure"   // the drive could not read a sector
	DiscChanged   Cause = "disc-changed"    // the disc was taken out of the drive
	SourceChanged Cause = "source-changed"  // a file changed after the source was opened
	OtherFormat   Cause = "other-format"    // it may hold pictures, in a format that is not read
	OverLimit     Cause = "over-limit"      // it exceeds a limit on size, count or nesting
	OtherContent  Cause = "other-content"   // it is plainly no Photo CD picture
)

// causes has the verdict and the usual advice for each cause.
var causes = map[Cause]struct {
	verdict Verdict
	advice  string
}{
	BadSector:     {Damaged, "clean the disc and rip it again, in another drive if you can"},
	OddRows:       {Doubtful, "look at those rows; if they are wrong, copy or rip it again from the disc"},
	CorruptData:   {Damaged, "copy or rip it again from the disc"},
	CorruptImage:  {Damaged, "copy or download the image again"},
	BadSheet:      {Damaged, "correct the sheet, or move it away and use its data file"},
	LostHeader:    {Damaged, "copy or rip it again from the disc, or try --salvage with export or mount"},
	LostDirectory: {Damaged, "rip the disc again, or let --salvage with export or mount search for its pictures"},
	FileCutShort:  {Damaged, "copy or download the file again"},
	ImageCutShort: {Missing, "copy or download the image again, or rip the disc to its end"},
	LostSession:   {Missing, "rip the disc again, with all its sessions"},
	AbsentFile:    {Missing, "put the file there"},
	AbsentPicture: {Missing, "copy the disc again, with all its sessions"},
	ReadFailure:   {Unreadable, "check the disk or the connection, and try again"},
	NoPermission:  {Unreadable, "get permission to read it, and try again"},
	DriveFailure:  {Unreadable, "clean the disc and try again, in another drive if you can"},
	DiscChanged:   {Unreadable, "put the same disc back, or open the new one"},
	SourceChanged: {Unreadable, "open the source again"},
	OtherFormat:   {Unsupported, "keep the original file"},
	OverLimit:     {Unsupported, "give a smaller part as the source"},
	OtherContent:  {NotPicture, ""},
}

// Verdict returns the verdict that the cause leads to.
func (c Cause) Verdict() Verdict { return causes[c].verdict }

// Error is an error with a cause, and with advice on what to do. Its text leaves the advice out; Explain has both.
type Error struct {
	cause  Cause
	err    error
	advice string
}

// New returns an error with the cause and its usual advice. The text is formatted as by fmt.Errorf.
func New(cause Cause, format string, args ...any) *Error {
	return &Error{cause, fmt.Errorf(format, args...), causes[cause].advice}
}

// Advise returns a copy of e with other advice, for where the cause's usual advice does not fit.
func (e *Error) Advise(advice string) *Error { return &Error{e.cause, e.err, advice} }

func (e *Error) Error() string { return e.err.Error() }
func (e *Error) Unwrap() error { return e.err }

// OfHost returns an error of the operating system as a transient failure. It drops the path, which the caller knows.
func OfHost(err error) *Error {
	if withPath, ok := errors.AsType[*fs.PathError](err); ok {
		err = withPath.Err
	}
	if errors.Is(err, fs.ErrPermission) {
		return New(NoPermission, "%w", err)
	}
	return asReadFailure(err)
}

// asReadFailure gives err the cause ReadFailure.
func asReadFailure(err error) *Error {
	if errors.Is(err, fs.ErrNotExist) {
		// Not wrapped, or the mount would answer "no such file" for a file that it lists, and a copy would skip it.
		return New(ReadFailure, "%v", err)
	}
	failure := New(ReadFailure, "%w", err)
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return failure.Advise("try again")
	}
	return failure
}

// classify returns the *Error in err. If there is none, it makes one: the decoder's errors and an early end of
// the file are verdicts on the bytes. Any other error proves nothing about them, and so is a transient failure.
func classify(err error) *Error {
	if known, ok := errors.AsType[*Error](err); ok {
		return known
	}
	is := func(targets ...error) bool {
		return slices.ContainsFunc(targets, func(target error) bool { return errors.Is(err, target) })
	}
	_, isDamage := errors.AsType[*decode.DamageError](err)
	switch {
	case is(context.Canceled, context.DeadlineExceeded): // even within a DamageError
	case is(decode.ErrUnsupported, decode.ErrNoResolution):
		return New(OtherFormat, "%w", err)
	case is(decode.ErrCutShort, io.EOF, io.ErrUnexpectedEOF):
		return New(FileCutShort, "%w", err)
	case isDamage, is(decode.ErrCorrupt, decode.ErrNotImagePac, decode.ErrNotOverview):
		return New(CorruptData, "%w", err)
	}
	return asReadFailure(err)
}

// WithCause returns err, which must not be nil, as an error that unwraps to an *Error.
// The result never matches fs.ErrNotExist, for the reason that asReadFailure gives.
func WithCause(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return Report("", err).Err()
	}
	if _, hasCause := errors.AsType[*Error](err); hasCause {
		return err
	}
	return classify(err)
}

// CauseOf returns the cause of an error from reading or decoding a source. It is empty for nil.
func CauseOf(err error) Cause {
	if err == nil {
		return ""
	}
	return classify(err).cause
}

// IsTransient reports whether err is a failure to read, which says nothing about the bytes.
// That includes any error of an unknown kind. It is false for nil.
func IsTransient(err error) bool { return CauseOf(err).Verdict() == Unreadable }

// IsFromReader is like IsTransient, but false for an error of an unknown kind. It is for the errors of a parser
// or a decompressor, whose own complaints have no cause: it is true only if reading the source failed.
func IsFromReader(err error) bool {
	known, ok := errors.AsType[*Error](err)
	return ok && known.cause.Verdict() == Unreadable
}

// Explain returns an error's text, followed by its advice.
func Explain(err error) string { return Report("", err).String() }
