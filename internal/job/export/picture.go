package export

import (
	"cmp"
	"context"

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
	// judge has the source's picture or, after load, the best copy that the source and the destination give together.
	judge    *catalog.Judge
	isLoaded bool
	// fileBuffer holds the picture's file, and planes its decoded pixels.
	fileBuffer, planes *[]byte
	// fileScan remembers the result of scanned.
	fileScan *scan
}

// exportSubject exports all files of one subject.
func (e *exporter) exportSubject(ctx context.Context, s *subject) error {
	j := &pictureJob{exporter: e, subject: s, ctx: ctx, fileBuffer: fileBuffers.Get(), planes: planeBuffers.Get()}
	defer fileBuffers.Put(j.fileBuffer)
	defer planeBuffers.Put(j.planes)
	var steps []func() error
	if s.picture != nil {
		j.judge = catalog.NewJudge(s.picture, j.planes)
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

// identify updates the record's entry of the photograph with what a copy has shown so far. It must be
// called before a file is offered, as the file's origin needs the photograph's ID.
func (j *pictureJob) identify(p *catalog.Judge) {
	known := newPhotograph()
	if j.photograph != nil {
		known = j.photograph.clone() // other goroutines may be reading the one in the record
	}
	known.learn(p.Picture, p.KnownWhole())
	known.ID, known.Source = cmp.Or(known.ID, known.newID()), j.source
	j.photograph = known
	j.mu.Lock()
	defer j.mu.Unlock()
	j.record.Pictures[j.name] = known
}

// origin returns the origin of a whole file of the subject that is made by a recipe.
func (j *pictureJob) origin(recipe string) Origin {
	o := Origin{Source: j.source, From: j.copies()[0].Path, Picture: j.name, Recipe: recipe}
	if j.photograph != nil {
		o.Photograph = j.photograph.ID
	}
	return o
}

// originalPaths returns the wanted paths of a subject's own file and of its 64Base files.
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

// scanned returns the checksum or the gaps of the picture's file, which it reads only the first time.
func (j *pictureJob) scanned() scan {
	if j.fileScan == nil {
		j.fileScan = new(scanFile(j.judge.File, nil))
	}
	return *j.fileScan
}

// metadata offers the picture's description in metadata/.
func (j *pictureJob) metadata() error {
	if j.PicturesOnly || !j.judge.HasHeader() {
		return nil
	}
	s, err := j.look(output.MetadataPath(j.judge.Picture))
	if err != nil {
		return err
	}
	if j.photograph == nil {
		if err := j.load(); err != nil { // this costs nothing, as the original is copied next
			return err
		}
		j.identify(j.judge)
	}
	description := output.MetadataFile(j.judge.Picture)
	o := offer{origin: j.origin(recipeMetadata), modTime: j.judge.ModTime, write: writeBytes(description)}
	o.origin.Resolution = new(j.judge.Best)
	_, err = j.putOrRefuse(s, o)
	return err
}

// originals copies the picture's own file and its 64Base files.
func (j *pictureJob) originals() error {
	if j.PicturesOnly {
		return nil
	}
	if err := j.load(); err != nil {
		return err
	}
	j.identify(j.judge)
	listed := j.picture.Files()
	for i, file := range j.judge.Files() {
		original, isKept := j.exporter.originals[listed[i]]
		if !isKept {
			continue
		}
		c := copyJob{wanted: originalPath(original), origin: j.origin(recipeCopy), file: file}
		c.origin.From = original.Path
		if isExtension := i > 0; isExtension {
			c.flaw = func() flaw { return flawOf(j.judge.State(j.judge.Best)) }
		} else {
			c.scanned, c.flaw = new(j.scanned()), func() flaw { return flawOfFile(j.judge) }
			if len(c.scanned.gaps) > 0 {
				c.flaw() // for its side effect: identify then learns which resolutions are whole
			}
		}
		if err := j.copy(c); err != nil {
			return err
		}
	}
	j.identify(j.judge)
	return nil
}

// chosenPaths returns the wanted paths of a subject's renderings, at the chosen resolutions that it is known to have.
func (e *exporter) chosenPaths(s *subject) (paths []string) {
	p := s.copies()[0]
	for _, v := range e.chosenVersions() {
		if _, has := v.size.Of(p); has {
			paths = append(paths, v.path(p))
		}
	}
	return paths
}
