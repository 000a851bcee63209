package export

import (
	"cmp"
	"context"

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
