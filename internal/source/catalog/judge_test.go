package catalog

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

const (
	delivered  = fault.Delivered
	doubtful   = fault.Doubtful
	damaged    = fault.Damaged
	unreadable = fault.Unreadable
)

// verdicts has the verdict on each resolution, from Base/16 up.
type verdicts = []fault.Verdict

func verdictsOf(v Verdict) (each verdicts) {
	for _, s := range v.Resolutions {
		each = append(each, s.Verdict())
	}
	return each
}

// inArchive makes a file a member of an archive whose check of the CRC returns err.
func inArchive(member *volume.File, err error) *volume.File {
	member.Confirm, member.Unchecked = func() error { return err }, member.ReaderAt
	return member
}

func withWrongCRC(member *volume.File) *volume.File {
	return inArchive(member, fault.New(fault.CorruptImage, "wrong CRC"))
}

func TestTheVerdictOnAPicture(t *testing.T) {
	const inBase16, inBase4, inBase, in4Base = 10, 60, 200, 400 // sectors
	intact := picture4Base().Pac
	failing := func(gaps ...volume.Gap) *volume.File { return memoryFile("a", intact, gaps...) }
	noisy := func(index int, gaps ...volume.Gap) *volume.File {
		return memoryFile("a", overwritten(intact, index*sector.DataSize, noise(sector.DataSize)), gaps...)
	}
	padded := func(cause fault.Cause) *volume.File {
		padding := int64(len(intact)/sector.DataSize + 9)
		return memoryFile("a", slices.Concat(intact, make([]byte, 10*sector.DataSize)), failingSector(padding, cause))
	}
	allAre := func(v fault.Verdict) verdicts { return verdicts{v, v, v, v} }
	for name, c := range map[string]struct {
		file *volume.File
		want fault.Verdict
		each verdicts
		says string
	}{
		"intact": {failing(), delivered, allAre(delivered), ""},
		"a bad sector in Base/16": {
			failing(failingSector(inBase16, fault.BadSector)), damaged,
			verdicts{damaged, delivered, delivered, delivered}, "base16",
		},
		"a bad sector in Base/4": {
			failing(failingSector(inBase4, fault.BadSector)), damaged,
			verdicts{delivered, damaged, delivered, delivered}, "base4",
		},
		"a bad sector in Base, on which 4Base is built": {
			failing(failingSector(inBase, fault.BadSector)), damaged,
			verdicts{delivered, delivered, damaged, damaged}, "4base is damaged",
		},
		"noise in 4Base": {noisy(in4Base), damaged, verdicts{delivered, delivered, delivered, damaged}, "4base is damaged"},
		"noise in Base, which proves nothing": {
			noisy(inBase), doubtful, verdicts{delivered, delivered, doubtful, doubtful}, "4base is doubtful in rows",
		},
		"damage below a doubt": {
			noisy(inBase, failingSector(inBase16, fault.BadSector)), damaged,
			verdicts{damaged, doubtful, doubtful, doubtful}, "base16",
		},
		"a part that the disc image lacks": {
			failing(failingSector(in4Base, fault.ImageCutShort)), damaged,
			verdicts{delivered, delivered, delivered, damaged}, "4base is damaged",
		},
		"a transient failure": {
			failing(failingSector(in4Base, fault.ReadFailure)), unreadable,
			verdicts{delivered, delivered, delivered, unreadable}, "4base cannot be read",
		},
		"a transient failure after damage": {
			failing(failingSector(inBase, fault.BadSector), failingSector(in4Base, fault.ReadFailure)), unreadable,
			verdicts{delivered, delivered, damaged, unreadable}, "4base cannot be read",
		},
		"damage after a transient failure": {
			failing(failingSector(inBase, fault.ReadFailure), failingSector(in4Base, fault.BadSector)), unreadable,
			verdicts{delivered, delivered, unreadable, unreadable}, "4base cannot be read",
		},
		"a transient failure after broken data": {
			noisy(in4Base, failingSector(in4Base+9, fault.ReadFailure)), unreadable,
			verdicts{delivered, delivered, delivered, unreadable}, "4base cannot be read",
		},
		"a transient failure after filler": {
			memoryFile("a", overwritten(intact, inBase*sector.DataSize, slices.Repeat([]byte{0x55}, sector.DataSize)),
				failingSector(in4Base, fault.ReadFailure)),
			unreadable, verdicts{delivered, delivered, damaged, unreadable}, "4base cannot be read",
		},
		"a wrong CRC, and a transient failure": {
			withWrongCRC(failing(failingSector(in4Base, fault.ReadFailure))), unreadable,
			verdicts{damaged, damaged, damaged, unreadable}, "4base cannot be read",
		},
		"a bad sector that no resolution needs": {
			padded(fault.BadSector), damaged, allAre(delivered), "the file is not whole",
		},
		"a failure there": {
			padded(fault.ReadFailure), unreadable, allAre(delivered), "the file is not whole",
		},
		"a wrong CRC in an archive": {
			withWrongCRC(failing()), damaged, allAre(damaged), "wrong CRC",
		},
		"an archive that cannot be read": {inArchive(failing(), errNoAnswer), unreadable, allAre(unreadable), "no answer"},
	} {
		t.Run(name, func(t *testing.T) {
			v := NewJudge(mustReadPicture(t, c.file), new([]byte)).Verdict(decode.Base4x)
			if v.Verdict != c.want || v.Whole != (c.want == delivered) || !slices.Equal(verdictsOf(v), c.each) {
				t.Errorf("got %s (whole: %v) and %v, want %s and %v", v.Verdict, v.Whole, verdictsOf(v), c.want, c.each)
			}
			switch p := v.Problem(); {
			case v.Whole != (p == nil):
				t.Errorf("the problem is %v", p)
			case p != nil && (p.Verdict != c.want || p.Harmless || !strings.Contains(p.Message, c.says)):
				t.Errorf("the problem is %+v, and should say %q", *p, c.says)
			}
		})
	}
}

func TestADoubtIsOnlyANoteWhereChecksumsVouchForTheBytes(t *testing.T) {
	p := mustReadPicture(t, memoryFile("a", overwritten(pac, 200*sector.DataSize, noise(sector.DataSize))))
	v := NewJudge(p.VouchedFor(), new([]byte)).Verdict(decode.Base)
	note := v.Problem()
	if !v.Whole || note == nil || !note.Harmless || note.Advice != "" || v.Resolutions[decode.Base].RowCount() == 0 {
		t.Errorf("got %+v, with the note %+v", v, note)
	}
	if p.IsVouchedFor() || p.VouchedFor().WithFile(memoryFile("b", pac)).IsVouchedFor() {
		t.Error("a checksum must vouch only for the copy that it was compared with")
	}
}

func TestAMemberWithAWrongCRCStillGivesItsPixelsForSalvage(t *testing.T) {
	p := mustReadPicture(t, withWrongCRC(memoryFile("a", pac)))
	if d := p.Decode(decode.Base16, nil); d.Image == nil || d.Damage() == nil || p.Sector(4) == nil {
		t.Errorf("got %+v", d)
	}
}

func TestAMemberThatCannotBeUnpackedGivesNoPixels(t *testing.T) {
	if d := mustReadPicture(t, inArchive(memoryFile("a", pac), errNoAnswer)).Decode(decode.Base16, nil); d.Image != nil {
		t.Error("it gives pixels whose CRC was never checked")
	}
}

func TestAJudgeDecodesNoMoreThanItMust(t *testing.T) {
	var decoded []decode.Resolution
	j := NewJudgeWith(mustReadPicture(t, memoryFile("a", pac)), func(res decode.Resolution) Decoded {
		decoded = append(decoded, res)
		if res == decode.Base64x {
			return Decoded{Err: decode.ErrCorrupt}
		}
		return Decoded{}
	})
	j.State(decode.Base4x) // which proves nothing of those above it
	j.Verdict(decode.Base64x)
	j.Verdict(decode.Base64x)
	checkList(t, "decoded", resolutionNames(decoded), list{"4base", "64base", "16base", "base4", "base16"})
	whole := slices.Sorted(slices.Values(j.KnownWhole()))
	checkList(t, "known whole", resolutionNames(whole), list{"base16", "base4", "4base", "16base"})
}

func resolutionNames(resolutions []decode.Resolution) (names list) {
	for _, res := range resolutions {
		names = append(names, res.String())
	}
	return names
}

func TestRowCount(t *testing.T) {
	rows := []decode.Rows{{First: 3, Last: 5}, {First: 9, Last: 10}}
	for name, c := range map[string]struct {
		outcome Decoded
		want    int
	}{
		"whole":              {Decoded{}, 0},
		"damaged rows":       {Decoded{Err: &decode.DamageError{Rows: rows, Err: decode.ErrCorrupt}}, 5},
		"doubtful rows":      {Decoded{Doubt: &decode.Doubt{Rows: rows, Err: errors.New("odd")}}, 5},
		"not decoded at all": {Decoded{Err: decode.ErrUnsupported}, 512},
	} {
		t.Run(name, func(t *testing.T) {
			if got := PictureIn(memoryFile("a", pac)).stateOf(decode.Base, c.outcome).RowCount(); got != c.want {
				t.Errorf("got %d, want %d", got, c.want)
			}
		})
	}
	if got := RowList(rows); got != "3-5, 9-10" {
		t.Errorf("the rows are listed as %q", got)
	}
}
