package fault

import (
	"errors"
	"fmt"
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
		CorruptData:  errors.New("a row is missing"),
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
