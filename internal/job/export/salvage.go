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

// removeSalvaged takes away what salvaged/ has for a wanted path, now that a whole file is there.
func (d *destination) removeSalvaged(wanted string) error {
	whole, err := d.look(wanted)
	if err != nil || whole.state != intact || !whole.recorded.isWhole() {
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
		switch decide(existing{state: s.state, origin: s.recorded.Origin}, offered, d.Conflicts) {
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

// salvageCopy keeps the readable bytes in place, with zeros between them, and a list of those gaps.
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

// putGapList describes the salvaged copy that the export has now, which may be an earlier and better one.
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

// maxPadded is more than a CD holds. A longer file has a damaged length, and ends with its last readable byte.
const maxPadded = 1 << 30

// padded writes a file with zeros in its gaps.
func padded(file *volume.File, header []byte) writeFunc {
	size := int64(len(header)) + file.Size
	return func(w io.WriterAt) error {
		gaps, err := copyWithGaps(w, file, header)
		if err == nil && len(gaps) > 0 && gaps[len(gaps)-1].End == file.Size && size <= maxPadded {
			_, err = w.WriteAt([]byte{0}, size-1)
		}
		return err
	}
}

// fillerIn returns the sectors that may be gaps, in a salvaged copy that has no record.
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
	for _, d := range due {
		if output.GradeOf(j.p.Picture, decoded) == output.NoPixels || !j.Salvage {
			break
		}
		o := j.rendering(j.p, d.version, decoded)
		if err := j.putSalvaged(d.slot.wanted, o, salvageNote(o.origin.BadRows)); err != nil {
			return err
		}
	}
	j.report(j.name, j.withAlternative(state), wantedPaths(due)...)
	j.identify(j.p)
	return nil
}

// putSalvaged offers a stand-in for a wanted file, unless the export has that whole.
func (j *pictureJob) putSalvaged(wanted string, o offer, note string) error {
	whole, err := j.lookIfNamed(wanted)
	if err != nil || whole.state == intact && j.keeps(whole, o.origin) && !whole.recorded.Damaged {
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
		return "it is as the source has it, as the damage could not be placed"
	}
	return fmt.Sprintf("%d rows are rebuilt from the resolution below", badRows)
}

// withAlternative adds to the advice which lower resolution is whole.
func (j *pictureJob) withAlternative(state catalog.State) error {
	problem := fault.Report("", state.Err())
	if state.Verdict() == fault.Unreadable {
		problem.Message = fmt.Sprintf("%v cannot be read for now: %s", state.Resolution, state.Message)
	}
	for res := state.Resolution - 1; res >= decode.Base16; res-- {
		if j.p.State(res).Whole {
			problem.Advice += fmt.Sprintf(". It is whole at %v, which --resolutions %[1]v exports", res)
			break
		}
	}
	return problem.Err()
}
