package export

import (
	"slices"

	"pcdfs/internal/source/catalog"
)

// heldCopies returns the slots in which the destination may have the picture's own file.
func (j *pictureJob) heldCopies() (slots []slot, err error) {
	original, isKept := j.exporter.originals[j.picture.File]
	if !isKept {
		return nil, nil
	}
	for _, wanted := range []string{originalPath(original), salvagedPath(originalPath(original))} {
		s, err := j.lookIfNamed(wanted)
		if err != nil {
			return nil, err
		}
		slots = append(slots, s)
	}
	return slots, nil
}

// adoptOriginals records the copies of the picture's file that the destination has without a record, each
// as good as it is found to be. From then on they are kept, bettered and drawn on like any other.
func (j *pictureJob) adoptOriginals() error {
	slots, err := j.heldCopies()
	for i, s := range slots {
		wasLost := s.state == intact && s.recorded.Photograph == "" // f344ea2 took it for no picture
		if s.state != unknown && !wasLost {
			continue
		}
		held := j.examine(s.path)
		if held == nil || j.likenessTo(held.photograph) != same && !wasLost {
			continue
		}
		j.identify(held.Judge)
		origin := j.origin(recipeCopy)
		origin.From = j.exporter.originals[j.picture.File].Path
		origin = origin.withFlaw(flawOfFile(held.Judge))
		if isSalvaged := i > 0; isSalvaged {
			origin.Damaged, origin.BadRows, origin.Gaps = true, 0, fillerIn(held.data)
		}
		if err := j.adopt(s, origin); err != nil {
			return err
		}
	}
	return err
}

// load reads the picture's file, once. If that is damaged, it is made good from what the destination holds of it.
func (j *pictureJob) load() error {
	if j.isLoaded {
		return nil
	}
	slots, err := j.heldCopies()
	if err != nil {
		return err
	}
	loaded := j.equalCopyIn(slots)
	if loaded == nil {
		if loaded, err = j.picture.Load(j.ctx, j.fileBuffer); err != nil {
			return err
		}
	}
	j.isLoaded, j.p.Picture = true, loaded
	for _, s := range slots {
		isSameFile := s.state == intact && s.recorded.isSameThingAs(j.origin(recipeCopy))
		if !isSameFile {
			continue
		}
		if j.scanned().sum == s.recorded.SHA256 {
			if s.recorded.isWhole() { // a rip with checksums may have shown that
				j.p.Picture = j.p.VouchedFor()
			}
			continue
		}
		if flawOfFile(j.p).err == nil && len(j.scanned().gaps) == 0 {
			break
		}
		if better := j.improvedBy(s); better != nil {
			j.p, j.copied = catalog.NewJudge(better, j.planes), nil
		}
	}
	return nil
}

// equalCopyIn spares a slow source a second pass. It returns the picture with its file from the destination,
// if that is whole and has the bytes that the survey read, and otherwise nil.
func (j *pictureJob) equalCopyIn(slots []slot) *catalog.Picture {
	for _, s := range slots {
		isEqual := j.surveyed != nil && len(j.surveyed.gaps) == 0 && s.state == intact &&
			s.recorded.SHA256 == j.surveyed.sum
		if isEqual && s.recorded.isWhole() && len(j.picture.Files()) == 1 {
			return j.improvedBy(s)
		}
	}
	return nil
}

// improvedBy returns the picture as the copy in a slot improves it, or nil.
func (j *pictureJob) improvedBy(s slot) *catalog.Picture {
	data := readWhole(j.payload(), s.path)
	if data == nil {
		return nil
	}
	held := inMemory(data)
	held.ModTime = j.p.File.ModTime
	switch {
	case s.recorded.isWhole():
		return j.p.WithFile(held).VouchedFor()
	case !s.recorded.Damaged && flawOfFile(j.p).isDamage:
		return j.p.WithFile(held)
	}
	gaps := slices.Clone(s.recorded.Gaps)
	for i := range gaps {
		gaps[i].Err = errGaps
	}
	if merged := merge(j.p.File, held.Without(gaps)); merged != nil {
		return j.p.WithFile(merged)
	}
	return nil
}
