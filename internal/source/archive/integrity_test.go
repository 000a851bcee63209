package archive

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

// prose compresses well, so that an archive of it is shorter than its content.
var prose = bytes.Repeat([]byte("It was the summer of 1994. "), 3000)

func expectContent(t *testing.T, member *volume.File, want []byte) {
	t.Helper()
	if got, err := readAll(member); err != nil || !bytes.Equal(got, want) {
		t.Errorf("%s: got %d bytes and %v, want its %d bytes", member.Path, len(got), err, len(want))
	}
	if err := member.Confirm(); err != nil {
		t.Errorf("%s is not confirmed: %v", member.Path, err)
	}
}

func TestMembersAreReadAtAnyOffset(t *testing.T) {
	entries := []entry{{name: "a", data: payload}, {name: "b", data: []byte("short")}, {name: "c", data: prose}}
	for name, build := range forms {
		t.Run(name, func(t *testing.T) {
			for i, member := range membersOf(t, build(entries...)) {
				want := entries[i].data
				expectContent(t, member, want)
				for _, offset := range []int{1, min(HeadSize-2, len(want)-4), len(want) - 4} {
					got := make([]byte, 4)
					if n, err := member.ReadAt(got, int64(offset)); n != 4 || err != nil || !bytes.HasPrefix(want[offset:], got) {
						t.Errorf("%s at %d: got %q, %v", member.Path, offset, got[:n], err)
					}
				}
				for _, left := range []int{2, 0} {
					if n, err := member.ReadAt(make([]byte, 4), member.Size-int64(left)); n != left || !errors.Is(err, io.EOF) {
						t.Errorf("%s, %d bytes before its end: got %d, %v", member.Path, left, n, err)
					}
				}
			}
		})
	}
}

func TestAWrongCRCCostsOnlyItsMember(t *testing.T) {
	for name, build := range forms {
		t.Run(name, func(t *testing.T) {
			members := membersOf(t, build(
				entry{name: "before", data: prose},
				entry{name: "large", data: payload, hasWrongCRC: true},
				entry{name: "small", data: []byte("short"), hasWrongCRC: true},
				entry{name: "after", data: prose},
			))
			large, small := members[1], members[2]
			if got := volume.Peek(large.Unchecked, 0, len(payload)); !bytes.Equal(got, payload) {
				t.Errorf("salvage gets %d bytes", len(got))
			}
			if got := volume.Peek(large, 0, HeadSize); !bytes.Equal(got, payload[:HeadSize]) {
				t.Errorf("%d bytes of its start can be read", len(got))
			}
			for what, read := range map[string]func() error{
				"one byte beyond the start": func() error { _, err := large.ReadAt(make([]byte, 2), HeadSize-1); return err },
				"all of a small member":     func() error { _, err := readAll(small); return err },
				"confirming it":             large.Confirm,
				"confirming it again":       large.Confirm,
				"confirming a small one":    small.Confirm,
			} {
				if err := read(); !errors.Is(err, errCRC) {
					t.Errorf("%s: got %v, want a wrong CRC", what, err)
				}
			}
			expectContent(t, members[0], prose)
			expectContent(t, members[3], prose)
		})
	}
}

func TestAMemberWithLessDataThanItsSizeIsDamaged(t *testing.T) {
	for name, build := range forms {
		t.Run(name, func(t *testing.T) {
			member := membersOf(t, build(entry{name: "a", data: payload, statedSize: uint64(len(payload)) + 500}))[0]
			if err := member.Confirm(); fault.CauseOf(err) != fault.CorruptImage {
				t.Errorf("got %v", err)
			}
		})
	}
	t.Run("salvage gets what a ZIP has of it", func(t *testing.T) {
		member := membersOf(t, zipOf(zip.Deflate, entry{name: "a", data: payload, statedSize: 200_000}))[0]
		if got, err := volume.ReadUpTo(member.Unchecked, 0, 200_000); !bytes.Equal(got, payload) || err == nil {
			t.Errorf("got %d bytes and %v", len(got), err)
		}
	})
	t.Run("its start is not made up", func(t *testing.T) {
		member := membersOf(t, zipOf(zip.Deflate, entry{name: "a", data: payload[:100], statedSize: 200_000}))[0]
		for _, offset := range []int64{0, 150} {
			if _, err := member.ReadAt(make([]byte, 200), offset); fault.CauseOf(err) != fault.CorruptImage {
				t.Errorf("at %d: got %v", offset, err)
			}
		}
	})
}

func TestABrokenStreamOfA7zCostsOnlyItsOwnMembers(t *testing.T) {
	packed := sevenZipOf(zip.Deflate,
		[]entry{{name: "a", data: prose}, {name: "b", data: prose}}, []entry{{name: "c", data: payload}})
	const invalidBlockType = 0xff
	members := membersOf(t, patched(packed, sevenZipStartSize, invalidBlockType))
	for _, member := range members[:2] {
		for what, content := range map[string]io.ReaderAt{"its start": member, "salvage": member.Unchecked} {
			if _, err := content.ReadAt(make([]byte, 9), 0); fault.CauseOf(err) != fault.CorruptImage {
				t.Errorf("%s, %s: got %v", member.Path, what, err)
			}
		}
	}
	expectContent(t, members[2], payload)
}

func TestNoChangedByteGivesOtherContent(t *testing.T) {
	want := [][]byte{prose[:90], payload[:70]}
	for name, build := range forms {
		t.Run(name, func(t *testing.T) {
			intact := build(entry{name: "a", data: want[0]}, entry{name: "b", data: want[1]})
			for at := range intact {
				a := Recognise(inMemory("d.zip", patched(intact, at, intact[at]^1)), noSibling)
				if a == nil && at < len(sevenZipSignature) {
					continue
				}
				u := NewUnpacker(volume.Options{})
				members, err := u.Members(a)
				if fault.IsTransient(err) || err == nil && len(members) < len(want) {
					t.Fatalf("with byte %d changed: %d members, %v", at, len(members), err)
				}
				for i, member := range members[:min(len(members), len(want))] {
					if err := member.Confirm(); err == nil {
						expectContent(t, member, want[i])
					}
				}
				u.Close()
			}
		})
	}
}

func TestAnArchiveThatIsCutShortIsDamaged(t *testing.T) {
	for name, build := range forms {
		t.Run(name, func(t *testing.T) {
			whole := build(entry{name: "a", data: prose[:90]})
			expect(t, describeFolder(synth.Files{"d": whole[:10]}), "d in 1: damaged(")
			for _, front := range [][]byte{nil, program[:50]} {
				for length := sevenZipStartSize; length < len(whole); length++ {
					a := Recognise(inMemory("d", slices.Concat(front, whole[:length])), noSibling)
					want := fault.CorruptImage
					if front != nil && a.Kind == ZIP {
						want = fault.OtherFormat // an installer may keep a ZIP in its middle
					}
					_, err := NewUnpacker(volume.Options{}).Members(a)
					if fault.CauseOf(err) != want ||
						want == fault.CorruptImage && !strings.Contains(err.Error(), "end is missing") {
						t.Fatalf("%d of %d bytes, after %d of a program: got %v", length, len(whole), len(front), err)
					}
				}
			}
		})
	}
}

// Each read of the archive is made to fail in turn, once.
func TestAFailureToReadIsNeitherDamageNorRemembered(t *testing.T) {
	for name, build := range forms {
		packed := build(entry{name: "a", data: prose[:90]}, entry{name: "b", data: prose})
		for order, salvageFirst := range map[string]bool{"checked read first": false, "salvage first": true} {
			t.Run(name+"/"+order, func(t *testing.T) {
				run := func(failing int) (reads int) {
					file := inMemory("d", packed)
					a := Recognise(file, noSibling)
					file.ReaderAt = spy{file.ReaderAt, func(int64) error {
						if reads++; reads == failing {
							return errNoAnswer
						}
						return nil
					}}
					u := NewUnpacker(volume.Options{})
					defer u.Close()
					members, err := u.Members(a)
					if err != nil {
						if !errors.Is(err, errNoAnswer) {
							t.Errorf("when read %d fails: got %v", failing, err)
						}
						return reads
					}
					readers := []io.ReaderAt{members[1], members[1].Unchecked}
					if salvageFirst {
						slices.Reverse(readers)
					}
					for _, r := range readers {
						expectProseByTheSecondTry(t, r, 100)
						expectProseByTheSecondTry(t, r, len(prose))
					}
					return reads
				}
				for failing := range run(0) {
					run(failing + 1)
				}
			})
		}
	}
}

var errNoAnswer = fault.New(fault.ReadFailure, "no answer")

// expectProseByTheSecondTry reads the first bytes of r, and tries once more if that gives errNoAnswer.
func expectProseByTheSecondTry(t *testing.T, r io.ReaderAt, length int) {
	t.Helper()
	got, err := volume.ReadUpTo(r, 0, length)
	if errors.Is(err, errNoAnswer) {
		got, err = volume.ReadUpTo(r, 0, length)
	}
	if err != nil || !bytes.Equal(got, prose[:length]) {
		t.Errorf("got %d of %d bytes, and %v", len(got), length, err)
	}
}

func TestDamageIsFoundOnlyOnce(t *testing.T) {
	for name, build := range forms {
		file := inMemory("d", build(entry{name: "a", data: prose, hasWrongCRC: true}))
		a, reads := Recognise(file, noSibling), 0
		file.ReaderAt = spy{file.ReaderAt, func(int64) error { reads++; return nil }}
		u := NewUnpacker(volume.Options{})
		members, err := u.Members(a)
		testenv.Check(t, err)
		first := members[0].Confirm()
		reads = 0
		if second := members[0].Confirm(); first == nil || second == nil || reads > 0 {
			t.Errorf("%s: got %v, and then %v after %d more reads", name, first, second, reads)
		}
		u.Close()
	}
}

func TestA7zMayLeaveOutACRC(t *testing.T) {
	packed := sevenZipOf(zip.Deflate, []entry{{name: "a", data: prose, hasNoCRC: true}})
	expectContent(t, membersOf(t, packed)[0], prose)
}

func TestUnpackingEndsWithTheContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	file := inMemory("d.zip", zipOf(zip.Deflate, entry{name: "a", data: payload}))
	cancelAt, lateReads := int64(math.MaxInt64), 0
	file.ReaderAt = spy{file.ReaderAt, func(end int64) error {
		if ctx.Err() != nil {
			lateReads++
		}
		if end > cancelAt {
			cancel()
		}
		return nil
	}}
	members, err := NewUnpacker(volume.Options{Context: ctx}).Members(Recognise(file, noSibling))
	testenv.Check(t, err)
	cancelAt = 10_000
	if err := members[0].Confirm(); !errors.Is(err, context.Canceled) || !fault.IsTransient(err) || lateReads > 0 {
		t.Errorf("got %v, after %d more reads", err, lateReads)
	}
}

func TestACopyThatCannotBeWrittenIsTransient(t *testing.T) {
	r, full := io.Pipe()
	testenv.Check(t, r.Close())
	if _, err := copyWithCRC(full, iotest.OneByteReader(bytes.NewReader(prose)), 10, nil); !fault.IsFromReader(err) {
		t.Errorf("got %v", err)
	}
}

func TestA7zWithABrokenStartOrHeaderIsDamaged(t *testing.T) {
	intact := sevenZipOf(zip.Store, []entry{{name: "a", data: payload}})
	for part, at := range map[string]int{"its start": 12, "its list of files": -4} {
		expect(t, describeFolder(synth.Files{"d": patched(intact, at, 9)}),
			"d in 1: damaged(the archive is damaged or cut short ("+part+" does not match its CRC))")
	}
}
