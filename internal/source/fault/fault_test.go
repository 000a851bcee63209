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

func TestEveryCauseHasAVerdictAndAdviceUnlessItIsHarmless(t *testing.T) {
	for cause := range causes {
		p := Report("a.pcd", New(cause, "it failed"))
		if p.Verdict == "" || p.Verdict == Delivered || p.Harmless != (cause == OtherContent) ||
			p.Harmless != (p.Advice == "") {
			t.Errorf("%s gives %+v", cause, p)
		}
	}
}

func TestAProblemIsOneLineAndConvertsBackToItsError(t *testing.T) {
	err := fmt.Errorf("in row 3: %w", New(ReadFailure, "no answer").Advise("wait"))
	p := Report("a.pcd", err)
	if p.String() != "a.pcd: in row 3: no answer; wait" || Explain(err) != "in row 3: no answer; wait" {
		t.Errorf("got %q and %q", p, Explain(err))
	}
	if again := Report("a.pcd", p.Err()); again != p {
		t.Errorf("got %+v, want %+v", again, p)
	}
}

func TestANoteIsNeitherSeriousNorWorthARetry(t *testing.T) {
	err := New(ReadFailure, "no answer")
	problem, note := Report("a", err), Note("a", err)
	if !problem.IsTransient() || !Serious([]Problem{note, problem}) || note.IsTransient() || Serious([]Problem{note}) {
		t.Errorf("the problem is %+v, and the note %+v", problem, note)
	}
}

func TestOnlyASourcesOwnFailureIsFromTheReader(t *testing.T) {
	for name, c := range map[string]struct {
		err  error
		want bool
	}{
		"no error":             {nil, false},
		"a parser's complaint": {errors.New("bad header"), false},
		"a bad sector":         {New(BadSector, "bad"), false},
		"a failing disk":       {fmt.Errorf("parsing: %w", OfHost(syscall.EIO)), true},
	} {
		if IsFromReader(c.err) != c.want {
			t.Errorf("%s: it is not %v", name, c.want)
		}
	}
}
