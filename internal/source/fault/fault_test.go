package fault

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"syscall"
	"testing"

	"pcdfs/decode"
)

func TestTheVerdictAndTheAdviceComeFromTheCause(t *testing.T) {
	for want, err := range map[Cause]error{
		BadSector:    &decode.DamageError{Err: fmt.Errorf("here: %w", New(BadSector, "bad"))},
		FileCutShort: &decode.DamageError{Err: decode.ErrCutShort},
		OtherFormat:  decode.ErrUnsupported,
		CorruptData:  &decode.DamageError{Err: errors.New("a row is missing")},
		ReadFailure:  OfHost(&fs.PathError{Err: syscall.EIO}),
		NoPermission: OfHost(fs.ErrPermission),
	} {
		p := Report("x", err)
		if p.Cause != want || p.Advice == "" || p.Harmless ||
			IsTransient(err) != (want == ReadFailure || want == NoPermission) {
			t.Errorf("%v gives %+v", err, p)
		}
	}
	if errors.Is(OfHost(fs.ErrNotExist), fs.ErrNotExist) {
		t.Error("a file that has gone would read as a name that never was")
	}
	if note := Report("x", New(OtherContent, "text")); Serious([]Problem{note}) || note.String() != "x: text" {
		t.Errorf("got %+v", note)
	}
}

func TestOnlyAKnownErrorIsAVerdictOnTheBytes(t *testing.T) {
	for name, c := range map[string]struct {
		err  error
		want Cause
	}{
		"unknown":              {errors.New("what now"), ReadFailure},
		"cancelled":            {fmt.Errorf("unpacking: %w", context.Canceled), ReadFailure},
		"timed out in decode":  {&decode.DamageError{Err: context.DeadlineExceeded}, ReadFailure},
		"a corrupt header":     {decode.ErrCorrupt, CorruptData},
		"no picture":           {decode.ErrNotImagePac, CorruptData},
		"the end of the file":  {io.EOF, FileCutShort},
		"a file that has gone": {&fs.PathError{Err: fs.ErrNotExist}, ReadFailure},
		"a missing track":      {New(AbsentFile, "%w", fs.ErrNotExist), AbsentFile},
	} {
		t.Run(name, func(t *testing.T) {
			err := WithCause(c.err)
			found, ok := errors.AsType[*Error](err)
			if !ok || found.cause != c.want || IsTransient(c.err) != (c.want == ReadFailure) {
				t.Errorf("got %+v", Report("", err))
			}
			if errors.Is(err, c.err) == errors.Is(c.err, fs.ErrNotExist) {
				t.Error("it must unwrap to its error, unless that is fs.ErrNotExist")
			}
		})
	}
}
