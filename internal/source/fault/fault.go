// Package fault names what can be wrong with a source. Each cause has one
// verdict and one piece of advice, so every command says the same about it.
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
	Delivered   Verdict = "delivered"
	Doubtful    Verdict = "doubtful" // delivered as stored, though a statistical test finds it odd
	Damaged     Verdict = "damaged"
	Missing     Verdict = "missing"
	Unreadable  Verdict = "unreadable" // for now: never remembered
	Unsupported Verdict = "unsupported"
	NotPicture  Verdict = "not-a-picture"
)

// Cause is the reason for a verdict.
type Cause string

// The causes.
const (
	BadSector     Cause = "bad-sector"
	OddRows       Cause = "odd-rows"
	CorruptData   Cause = "corrupt-data"
	CorruptImage  Cause = "corrupt-image"
	BadSheet      Cause = "bad-sheet"
	LostHeader    Cause = "lost-header"
	LostDirectory Cause = "lost-directory"
	FileCutShort  Cause = "file-cut-short"
	ImageCutShort Cause = "image-cut-short"
	LostSession   Cause = "lost-session"
	AbsentFile    Cause = "absent-file"
	AbsentPicture Cause = "absent-picture"
	ReadFailure   Cause = "read-failure"
	NoPermission  Cause = "no-permission"
	DriveFailure  Cause = "drive-failure"
	DiscChanged   Cause = "disc-changed"
	SourceChanged Cause = "source-changed"
	OtherFormat   Cause = "other-format"
	OverLimit     Cause = "over-limit"
	OtherContent  Cause = "other-content"
)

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

// Error is a finding with its cause. Its text leaves the advice out.
type Error struct {
	cause   Cause
	finding error
	advice  string
}

// New returns a finding, formatted as by fmt.Errorf.
func New(cause Cause, format string, args ...any) *Error {
	return &Error{cause, fmt.Errorf(format, args...), causes[cause].advice}
}

// Advise returns e with advice that fits better than its cause's.
func (e *Error) Advise(advice string) *Error { return &Error{e.cause, e.finding, advice} }

func (e *Error) Error() string { return e.finding.Error() }
func (e *Error) Unwrap() error { return e.finding }

// OfHost describes an error of the operating system. It drops the path, which the caller knows.
func OfHost(err error) *Error {
	if withPath, ok := errors.AsType[*fs.PathError](err); ok {
		err = withPath.Err
	}
	if errors.Is(err, fs.ErrPermission) {
		return New(NoPermission, "%w", err)
	}
	return unexplained(err)
}

// unexplained returns an error that says nothing about the bytes as a failure to read.
func unexplained(err error) *Error {
	if errors.Is(err, fs.ErrNotExist) {
		// Not wrapped: a file that has gone from the source is not one that never was in the tree.
		return New(ReadFailure, "%v", err)
	}
	failure := New(ReadFailure, "%w", err)
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return failure.Advise("try again")
	}
	return failure
}

// classify finds the cause in err. The decoder's errors and the end of a file carry none of their own.
// Any other error without one proves nothing about the bytes, and so is a failure to read.
func classify(err error) *Error {
	if known, ok := errors.AsType[*Error](err); ok {
		return known
	}
	is := func(targets ...error) bool {
		return slices.ContainsFunc(targets, func(target error) bool { return errors.Is(err, target) })
	}
	_, isDamage := errors.AsType[*decode.DamageError](err)
	switch {
	case is(context.Canceled, context.DeadlineExceeded):
	case is(decode.ErrUnsupported, decode.ErrNoResolution):
		return New(OtherFormat, "%w", err)
	case is(decode.ErrCutShort, io.EOF, io.ErrUnexpectedEOF):
		return New(FileCutShort, "%w", err)
	case isDamage, is(decode.ErrCorrupt, decode.ErrNotImagePac, decode.ErrNotOverview):
		return New(CorruptData, "%w", err)
	}
	return unexplained(err)
}

// WithCause returns err, which is not nil, as an error that unwraps to an *Error and not to fs.ErrNotExist.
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
// So is any error of an unknown kind.
func IsTransient(err error) bool { return CauseOf(err).Verdict() == Unreadable }

// IsFromReader is IsTransient for work that has errors of its own without a cause, as a parser or a writer has.
// It is true only of a failure to read that a source gave it.
func IsFromReader(err error) bool {
	known, ok := errors.AsType[*Error](err)
	return ok && known.cause.Verdict() == Unreadable
}

// Explain returns an error's text with its advice.
func Explain(err error) string { return Report("", err).String() }
