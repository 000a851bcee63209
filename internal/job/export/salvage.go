package export

import (
	"crypto/sha256"
	"fmt"
	"io"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// removeSalvaged takes away the files in salvaged/ that stood in for a wanted path, if a whole file is
// now there. One that has been edited stays, unless Conflicts is SetAside.
func (d *destination) removeSalvaged(wanted string) error {
	whole, err := d.look(wanted)
	if err != nil || !whole.holdsWhole() {
		return err
	}
	for _, standIn := range []string{salvagedPath(wanted), gapListPath(wanted)} {
		s, err := d.lookIfNamed(standIn)
		if err != nil {
			return err
		}
		offered := whole.recorded.Origin
		if s.recorded.Recipe == recipeGapList {
			offered.Recipe = recipeGapList
		}
		switch s.decide(offered, d.Conflicts) {
		case write:
			if s.recorded.SHA256 != "" {
				err = d.takeAway(s.path, &successor{d.prefix + whole.path, offered})
			}
		case setAside:
			err = d.takeAway(s.path, nil)
		default: // it stays, and if it has changed the last check says so
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// salvageCopy exports a file that has gaps to salvaged/, with zeros in the gaps and a list of them beside it.
func (e *exporter) salvageCopy(c copyJob) error {
	s, err := e.look(salvagedPath(c.wanted))
	if err != nil {
		return err
	}
	gaps := c.scanned.gaps
	e.report(c.wanted, fmt.Errorf("%w; what can be read is at %s", gaps[0].Err, s.path), c.wanted)
	readable, heading := c.file.Without(gaps), "These bytes could not be read, and are zeros"
	if unchecked, _ := c.file.Unverified(); unchecked != nil { // a CRC does not say where the damage is
		readable, heading = unchecked, "Some of these bytes are wrong"
	}
	o := offer{origin: c.origin, modTime: c.file.ModTime, write: padded(readable, c.header)}
	o.origin.Damaged = true
	for _, gap := range gaps {
		shift := int64(len(c.header))
		o.origin.Gaps = append(o.origin.Gaps, volume.Gap{Start: gap.Start + shift, End: gap.End + shift})
	}
	if decision, err := e.putOrRefuse(s, o); err != nil || decision == refuse {
		return err
	}
	return e.putGapList(c.wanted, heading, o)
}

// putGapList writes the list of gaps for the salvaged copy that the export has now. That may be an
// earlier and better copy than the one that was offered.
func (e *exporter) putGapList(wanted, heading string, o offer) error {
	o.origin = e.entry(e.pathFor(salvagedPath(wanted))).Origin
	list := []byte("# " + heading + ": the first, the last, and their number.\n")
	for _, gap := range o.origin.Gaps {
		list = fmt.Appendf(list, "%d %d %d\n", gap.Start, gap.End-1, gap.End-gap.Start)
	}
	s, err := e.look(gapListPath(wanted))
	if err != nil {
		return err
	}
	o.origin.Recipe, o.origin.Gaps = recipeGapList, nil
	o.write, o.sum = writeBytes(list), fmt.Sprintf("%x", sha256.Sum256(list))
	_, err = e.putOrRefuse(s, o)
	return err
}

// maxPadded is more than a CD holds. A file that claims to be longer has a damaged length, so its copy
// ends with its last readable byte.
const maxPadded = 1 << 30

// padded returns a writeFunc that writes a file at its full length, with zeros in its gaps.
func padded(file *volume.File, header []byte) writeFunc {
	size := int64(len(header)) + file.Size
	return func(w io.WriterAt) error {
		gaps, err := copyWithGaps(w, file, header)
		endsInGap := len(gaps) > 0 && gaps[len(gaps)-1].End == file.Size
		if err == nil && endsInGap && size <= maxPadded {
			_, err = w.WriteAt([]byte{0}, size-1)
		}
		return err
	}
}

// fillerIn returns the sectors of a file that hold filler. They are taken for the gaps of a salvaged
// copy that has no record.
func fillerIn(data []byte) (gaps []volume.Gap) {
	var at int64
	for piece := range slices.Chunk(data, sector.DataSize) {
		end := at + int64(len(piece))
		if isFiller(piece) {
			gaps = volume.AddGap(gaps, volume.Gap{Start: at, End: end})
		}
		at = end
	}
	return gaps
}

// salvage reports the files of a damaged resolution, and with --salvage writes what is left of it.
func (j *pictureJob) salvage(decoded catalog.Decoded, state catalog.State, due []dueVersion) error {
	if len(due) == 0 {
		return nil
	}
	if j.Salvage && output.GradeOf(j.judge.Picture, decoded) != output.NoPixels {
		for _, d := range due {
			o := j.rendering(j.judge, d.version, decoded)
			if err := j.putSalvaged(d.slot.wanted, o, salvageNote(o.origin.BadRows)); err != nil {
				return err
			}
		}
	}
	j.report(j.name, j.withAlternative(state), wantedPaths(due)...)
	j.identify(j.judge)
	return nil
}

// putSalvaged offers a file for salvaged/, unless an undamaged one that is as good is at the wanted
// path. The note, if not empty, goes into the summary.
func (j *pictureJob) putSalvaged(wanted string, o offer, note string) error {
	whole, err := j.lookIfNamed(wanted)
	isNeedless := whole.state == intact && !whole.recorded.Damaged && j.keeps(whole, o.origin)
	if err != nil || isNeedless {
		return err
	}
	s, err := j.look(salvagedPath(wanted))
	if err != nil {
		return err
	}
	decision, err := j.putOrRefuse(s, o)
	if err == nil && decision != refuse && note != "" {
		j.note(&j.summary.Salvaged, s.path, note)
	}
	return err
}

func salvageNote(badRows int) string {
	if badRows == 0 {
		return "it is as the source has it, as the damage could not be traced to any rows"
	}
	return fmt.Sprintf("%d rows are rebuilt from the resolution below", badRows)
}

// withAlternative returns the error of a damaged resolution. Its advice names the highest resolution
// below that is whole, if there is one.
func (j *pictureJob) withAlternative(state catalog.State) error {
	problem := fault.Report("", state.Err())
	if state.Verdict() == fault.Unreadable {
		problem.Message = fmt.Sprintf("%v cannot be read for now: %s", state.Resolution, state.Message)
	}
	for res := state.Resolution - 1; res >= decode.Base16; res-- {
		if j.judge.State(res).Whole {
			problem.Advice += fmt.Sprintf(". It is whole at %v, which --resolutions %[1]v exports", res)
			break
		}
	}
	return problem.Err()
}
