package drive_test

import (
	"bytes"
	"context"
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/drive"
)

// The run of sectors that these tests read, and the one in it at which the drive misbehaves.
const runFirst, runLength, oddSector = 90, 60, 100

const forever = 1 << 30

func readRun(d *drive.Drive, form drive.Form) (run []byte, err error) {
	run = make([]byte, runLength*int(form))
	count, err := d.Read(run, runFirst, form)
	return run[:count*int(form)], err
}

func TestTransientTroubleCostsNoSector(t *testing.T) {
	disc := threeSessions()
	var want []byte
	for i := range runLength {
		want = append(want, disc.Sectors[runFirst+i]...)
	}
	for name, odd := range map[string]disctest.Misbehaviour{
		"busy for a while":  at(oddSector, disctest.Busy, 40),
		"a reset":           at(oddSector, disctest.Reset, 1),
		"several resets":    at(oddSector, disctest.Reset, 6),
		"a recovered error": at(oddSector, disctest.Recovered, forever),
		"a short transfer":  at(oddSector, disctest.Short, 1),
		"8 sectors at most": {Quirk: disctest.Limit, N: 8},
		"1 sector at most":  {Quirk: disctest.Limit, N: 1},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				d := open(t, disctest.NewDrive(disc, odd).Device())
				if got, err := readRun(d, drive.Raw); err != nil || !bytes.Equal(got, want) || d.Failures() > 0 {
					t.Errorf("%d of %d bytes after %d failures: %v", len(got), len(want), d.Failures(), err)
				}
				disctest.CheckThreeSessions(t, openVolume(t, disctest.NewDrive(disc, odd)))
			})
		})
	}
}

func TestOnlyTheDiscsFaultsAreBadSectors(t *testing.T) {
	disc := threeSessions()
	for _, c := range []struct {
		name    string
		odd     disctest.Misbehaviour
		message string
		isBad   bool
		wait    time.Duration
	}{
		{"a dead sector", at(oddSector, disctest.Dead, forever), "3/11/05", true, 0},
		{"a transfer that stays short", at(oddSector, disctest.Short, forever), "gave nothing", true, 0},
		{"no raw reads", disctest.Misbehaviour{Quirk: disctest.NoRaw}, drive.ErrRefused.Error(), true, 0},
		{"no C2 flags", disctest.Misbehaviour{Quirk: disctest.NoFlags}, drive.ErrRefused.Error(), true, 0},
		{"a drive that is gone", at(oddSector, disctest.Gone, 1), "has gone", false, 0},
		{"a drive that stays busy", at(oddSector, disctest.Busy, forever), "not become ready", false, drive.Patience},
		{"endless resets", at(oddSector, disctest.Reset, forever), "not become ready", false, drive.Patience},
	} {
		t.Run(c.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				d, start := open(t, disctest.NewDrive(disc, c.odd).Device()), time.Now()
				_, err := readRun(d, drive.RawWithFlags)
				if err == nil || !strings.Contains(err.Error(), c.message) || drive.IsBadSector(err) != c.isBad {
					t.Errorf("got %v; a bad sector: %t", err, drive.IsBadSector(err))
				}
				if waited := time.Since(start); waited < c.wait || waited > c.wait+2*time.Second {
					t.Errorf("waited %v, want %v", waited, c.wait)
				}
			})
		})
	}
}

func TestWhatMayBeAChangeOfDiscIsCounted(t *testing.T) {
	for name, c := range map[string]struct {
		odd  disctest.Misbehaviour
		want int
	}{
		"busy for a moment": {at(oddSector, disctest.Busy, 3), 0},
		"busy for seconds":  {at(oddSector, disctest.Busy, 14), 1},
		"a reset":           {at(oddSector, disctest.Reset, 1), 1},
	} {
		synctest.Test(t, func(t *testing.T) {
			d := open(t, disctest.NewDrive(threeSessions(), c.odd).Device())
			if _, err := readRun(d, drive.Raw); err != nil || d.Interruptions() != c.want {
				t.Errorf("%s: %d interruptions, %v", name, d.Interruptions(), err)
			}
		})
	}
}

func TestAnOpenTrayIsNoBadSector(t *testing.T) {
	model := disctest.NewDrive(threeSessions())
	d := open(t, model.Device())
	model.Insert(disctest.Disc{})
	if _, err := readRun(d, drive.Data); err == nil || drive.IsBadSector(err) || d.Failures() > 0 {
		t.Errorf("%v after %d failures", err, d.Failures())
	}
	if _, err := drive.New(t.Context(), model.Device()); !errors.Is(err, drive.ErrNoDisc) {
		t.Errorf("opening it: %v", err)
	}
	model.Insert(threeSessions())
	_, err := readRun(d, drive.Data)
	testenv.Check(t, err)
}

func TestAContextEndsTheWait(t *testing.T) {
	for _, quirk := range []disctest.Quirk{disctest.Busy, disctest.Reset} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithCancel(t.Context())
			d, err := drive.New(ctx, disctest.NewDrive(threeSessions(), at(oddSector, quirk, forever)).Device())
			testenv.Check(t, err)
			start := time.Now()
			time.AfterFunc(time.Second, cancel)
			_, err = readRun(d, drive.Data)
			if !errors.Is(err, context.Canceled) || drive.IsBadSector(err) || time.Since(start) != time.Second {
				t.Errorf("%s: %v after %v", quirk, err, time.Since(start))
			}
		})
	}
}
