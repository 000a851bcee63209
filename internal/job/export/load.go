package export

import (
	"slices"

	"pcdfs/internal/source/catalog"
)

// heldCopies returns the slots in which the destination may have the picture's own file: first the one
// in original/, then the one in salvaged/.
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

// adoptOriginals puts on record the unrecorded copies of the picture's file that the destination has, with
// the damage that each is found to have. From then on they are kept, replaced and merged like recorded ones.
func (j *pictureJob) adoptOriginals() error {
	slots, err := j.heldCopies()
	if err != nil {
		return err
	}
	for _, s := range slots {
		// Release f344ea2 recorded a picture without a header as a file that belongs to no picture.
		isRecordedAsNoPicture := s.state == intact && s.recorded.Photograph == ""
		if s.state != unknown && !isRecordedAsNoPicture {
			continue
		}
		held := j.examine(s.path)
		if held == nil || j.likenessTo(held.photograph) != same && !isRecordedAsNoPicture {
			continue
		}
		j.identify(held.Judge)
		origin := j.origin(recipeCopy).withFlaw(flawOfFile(held.Judge))
		origin.From = j.exporter.originals[j.picture.File].Path
		if isSalvaged(s.wanted) {
			origin.Damaged, origin.BadRows, origin.Gaps = true, 0, fillerIn(held.data)
		}
		if err := j.adopt(s, origin); err != nil {
			return err
		}
	}
	return nil
}

// load reads the picture's file into memory, unless it has done so already. If the file is damaged,
// the copies that the destination has are used to mend it.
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
	j.isLoaded, j.judge.Picture = true, loaded
	for _, s := range slots {
		if s.holdsSameThingAs(j.origin(recipeCopy)) {
			j.mendWith(s)
		}
	}
	return nil
}

// mendWith improves the loaded picture, if it can, with the recorded copy of its file that is in a slot.
func (j *pictureJob) mendWith(s slot) {
	if j.scanned().sum == s.recorded.SHA256 {
		if s.recorded.isWhole() { // an earlier rip, with sector checksums, may have settled a doubt about these bytes
			j.judge.Picture = j.judge.VouchedFor()
		}
		return
	}
	if isWhole := flawOfFile(j.judge).err == nil && len(j.scanned().gaps) == 0; isWhole {
		return
	}
	if better := j.improvedBy(s); better != nil {
		j.judge, j.fileScan = catalog.NewJudge(better, j.planes), nil
	}
}

// equalCopyIn saves reading a slow source a second time. If a slot has a whole original with the bytes
// that the survey read, it returns the picture with its file taken from there. Otherwise it returns nil.
func (j *pictureJob) equalCopyIn(slots []slot) *catalog.Picture {
	has64BaseFiles := len(j.picture.Files()) > 1 // which would still have to be fetched
	if j.surveyed == nil || has64BaseFiles {
		return nil
	}
	for _, s := range slots {
		if s.holdsWhole() && s.recorded.SHA256 == j.surveyed.sum {
			return j.improvedBy(s)
		}
	}
	return nil
}

// improvedBy returns the picture with the copy in a slot as its file, if that copy is whole, or is only doubtful
// where the source's is damaged. Otherwise it returns the picture with the two merged, or nil if that gains nothing.
func (j *pictureJob) improvedBy(s slot) *catalog.Picture {
	data := readWhole(j.payload(), s.path)
	if data == nil {
		return nil
	}
	held := inMemory(data)
	held.ModTime = j.judge.File.ModTime
	switch {
	case s.recorded.isWhole():
		return j.judge.WithFile(held).VouchedFor()
	case !s.recorded.Damaged && flawOfFile(j.judge).isDamage:
		return j.judge.WithFile(held)
	}
	gaps := slices.Clone(s.recorded.Gaps)
	for i := range gaps {
		gaps[i].Err = errGaps
	}
	if merged := merge(j.judge.File, held.Without(gaps)); merged != nil {
		return j.judge.WithFile(merged)
	}
	return nil
}
