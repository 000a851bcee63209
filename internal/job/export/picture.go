package export

import (
	"cmp"
	"context"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/output"
	"pcdfs/internal/parallel"
	"pcdfs/internal/source/catalog"
)

var fileBuffers, planeBuffers parallel.Pool[[]byte]

// pictureJob is the export of one subject. It reads and decodes only if some file calls for it.
type pictureJob struct {
	*exporter
	*subject
	ctx context.Context
	// p is the source's picture or, once that is loaded, the best copy of it that can be had.
	p                  *catalog.Judge
	isLoaded           bool
	fileBuffer, planes *[]byte
	// copied is p's file as a copy would find it, once that is known.
	copied *scan
}

func (e *exporter) exportSubject(ctx context.Context, s *subject) error {
	j := &pictureJob{exporter: e, subject: s, ctx: ctx, fileBuffer: fileBuffers.Get(), planes: planeBuffers.Get()}
	defer fileBuffers.Put(j.fileBuffer)
	defer planeBuffers.Put(j.planes)
	var steps []func() error
	if s.picture != nil {
		j.p = catalog.NewJudge(s.picture, j.planes)
		steps = append(steps, j.adoptOriginals, j.renderings, j.metadata, j.originals)
	}
	if s.rescued != nil {
		steps = append(steps, func() error { return j.rescue(catalog.NewJudge(s.rescued, j.planes)) })
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// identify enters into the record what a copy shows of the photograph. It comes before any file is offered.
func (j *pictureJob) identify(p *catalog.Judge) {
	known := &Photograph{Parts: map[decode.Resolution]string{}}
	if j.photograph != nil {
		known = j.photograph.clone() // the one in the record is shared, and does not change
	}
	known.learn(p.Picture, p.KnownWhole())
	known.ID, known.Source = cmp.Or(known.ID, known.newID()), j.source
	j.photograph = known
	j.mu.Lock()
	defer j.mu.Unlock()
	j.record.Pictures[j.name] = known
}

// origin is that of a whole file of the subject.
func (j *pictureJob) origin(recipe string) Origin {
	o := Origin{Source: j.source, From: j.copies()[0].Path, Picture: j.name, Recipe: recipe}
	if j.photograph != nil {
		o.Photograph = j.photograph.ID
	}
	return o
}

// originalPaths returns where a subject's file goes, and then its 64Base files.
func (e *exporter) originalPaths(s *subject) (paths []string) {
	if s.picture == nil {
		return nil
	}
	for _, file := range s.picture.Files() {
		if original, isKept := e.originals[file]; isKept {
			paths = append(paths, originalPath(original))
		}
	}
	return paths
}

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

func (j *pictureJob) scanned() scan {
	if j.copied == nil {
		j.copied = new(scanFile(j.p.File, nil))
	}
	return *j.copied
}

func (j *pictureJob) metadata() error {
	if j.PicturesOnly || !j.p.HasHeader() {
		return nil
	}
	s, err := j.look(output.MetadataPath(j.p.Picture))
	if err != nil {
		return err
	}
	if j.photograph == nil {
		if err := j.load(); err != nil { // as its original is about to be
			return err
		}
		j.identify(j.p)
	}
	o := offer{origin: j.origin(recipeMetadata), modTime: j.p.ModTime, write: writeBytes(output.MetadataFile(j.p.Picture))}
	o.origin.Resolution = new(j.p.Best)
	_, err = j.putOrRefuse(s, o)
	return err
}

func (j *pictureJob) originals() error {
	if j.PicturesOnly {
		return nil
	}
	if err := j.load(); err != nil {
		return err
	}
	j.identify(j.p)
	listed := j.picture.Files()
	for i, file := range j.p.Files() {
		original, isKept := j.exporter.originals[listed[i]]
		if !isKept {
			continue
		}
		c := copyJob{wanted: originalPath(original), origin: j.origin(recipeCopy), file: file}
		c.origin.From = original.Path
		if isExtension := i > 0; isExtension {
			c.flaw = func() flaw { return flawOf(j.p.State(j.p.Best)) }
		} else {
			c.scanned, c.flaw = new(j.scanned()), func() flaw { return flawOfFile(j.p) }
			if len(c.scanned.gaps) > 0 {
				c.flaw() // to learn what is whole of it
			}
		}
		if err := j.copy(c); err != nil {
			return err
		}
	}
	j.identify(j.p)
	return nil
}

// chosenPaths returns the files that are asked for of a subject, as far as it is known to have their resolutions.
func (e *exporter) chosenPaths(s *subject) (paths []string) {
	p := s.copies()[0]
	for _, v := range e.chosenVersions() {
		if _, has := v.size.Of(p); has {
			paths = append(paths, v.path(p))
		}
	}
	return paths
}

// isLost reports whether a picture of the source has no header of its own.
func isLost(p *catalog.Picture) bool { return !p.HasHeader() }
