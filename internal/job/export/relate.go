package export

import (
	"bytes"
	"context"
	"maps"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/volume"
)

// relateInTurn is relate, after waiting for a slow source to get to the picture and reading it into
// memory. It reads nothing if the destination has nothing under the subject's name.
func (e *exporter) relateInTurn(ctx context.Context, s *subject) (relation, error) {
	listed := s.picture
	if listed != nil && (len(s.held) > 0 || e.record.Pictures[s.name] != nil) {
		fetched, err := listed.Fetch(ctx, e.highestCompared(s), volume.Now)
		if err != nil {
			return nameIsFree, err
		}
		if s.picture = fetched; e.contents.Head.IsSlow() && !e.PicturesOnly {
			s.surveyed = new(scanFile(fetched.File, nil))
		}
		defer func() { s.picture = listed }()
	}
	return e.relate(s), nil
}

// highestCompared returns the highest resolution that relate may read of a picture.
func (e *exporter) highestCompared(s *subject) decode.Resolution {
	recorded := e.record.Pictures[s.name]
	if recorded == nil || !e.PicturesOnly {
		return s.picture.Best
	}
	return slices.Max(append(slices.Collect(maps.Keys(recorded.Parts)), decode.Base))
}

// relate compares a subject with what the destination has under its name. It goes by the record if
// that settles it, then by the originals that are there, and last by the renderings.
func (e *exporter) relate(s *subject) relation {
	found, destinationHasPixels := unproven, false
	if recorded := e.record.Pictures[s.name]; recorded != nil {
		s.photograph = recorded.clone()
		found, destinationHasPixels = s.likenessTo(recorded), !recorded.isBlank()
	}
	for _, name := range s.held {
		if r, _ := roleOf(name); r == anOriginal && found == unproven {
			if held := e.examine(name); held != nil && !held.photograph.isBlank() {
				found, destinationHasPixels = s.likenessTo(held.photograph), true
			}
		}
	}
	for _, name := range s.held {
		if r, _ := roleOf(name); r == aRendering && found == unproven {
			destinationHasPixels = true
			if e.hasPixelsOf(name, s) {
				found = same
			}
		}
	}
	switch {
	case found == same:
		return samePhotograph
	case found == different:
		return otherPhotograph
	case !destinationHasPixels && s.photograph == nil:
		return nameIsFree
	case destinationHasPixels && !s.isBlank(): // both have pixels, and none could be shown to be equal
		return otherPhotograph
	case s.photograph != nil && s.hasScanOf(s.photograph):
		return samePhotograph
	}
	return noPixelsToCompare
}

// heldOriginal is a .PCD file of the destination that has been read and decoded.
type heldOriginal struct {
	*catalog.Judge
	photograph *Photograph
	data       []byte
}

// examine reads and decodes one of the destination's originals. It returns nil if that cannot be read.
func (e *exporter) examine(name string) *heldOriginal {
	data := readWhole(e.payload(), name)
	if data == nil {
		return nil
	}
	held := &heldOriginal{
		Judge:      catalog.NewJudge(catalog.PictureIn(inMemory(data)), new([]byte)),
		photograph: newPhotograph(),
		data:       data,
	}
	held.Verdict(held.Best)
	held.photograph.learn(held.Picture, held.KnownWhole())
	return held
}

func inMemory(data []byte) *volume.File {
	return &volume.File{Size: int64(len(data)), ReaderAt: bytes.NewReader(data)}
}

// hasPixelsOf reports whether a rendering in the destination has the pixels that the subject would give.
func (e *exporter) hasPixelsOf(name string, s *subject) bool {
	v, isKnown := e.versionAt(name)
	if !isKnown {
		return false
	}
	return slices.ContainsFunc(s.copies(), func(p *catalog.Picture) bool {
		res, _ := v.size.Of(p)
		img := p.Examine(min(res, p.Best), nil).Image // as salvaged, if it is damaged
		return img != nil && v.folder.Matches(readWhole(e.payload(), name), img)
	})
}
