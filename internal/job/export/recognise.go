package export

import (
	"cmp"
	"context"
	"io/fs"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// Recogniser tells the albums of one disc from those of others. It reads only
// pictures whose headers an album has too, and of those only a sample, once.
type Recogniser struct {
	contents *catalog.Contents
	subjects []*subject
	sampled  map[*catalog.Picture]samples
}

// NewRecogniser takes the contents of one disc.
func NewRecogniser(contents *catalog.Contents) *Recogniser {
	return &Recogniser{contents, subjectsOf(contents), map[*catalog.Picture]samples{}}
}

// Knows reports whether an album is of the disc: the two share a photograph, and differ in none. One may have
// pictures that the other has not, if their serial numbers are equal or the other is known to lack something.
func (r *Recogniser) Knows(ctx context.Context, album *StoredAlbum) (bool, error) {
	var serials []string
	for _, s := range album.record.Sources {
		if label := r.contents.Info.Label; label != "" && cmp.Or(s.Label, label) != label {
			return false, nil
		}
		serials = append(serials, s.Serials...)
	}
	hasSerial := slices.Contains(serials, r.contents.Info.Serial)
	if len(serials) > 0 && r.contents.Info.Serial != "" && !hasSerial {
		return false, nil
	}
	var shared, onlyOnDisc int
	for _, s := range r.subjects {
		found, err := r.find(ctx, s, album.record)
		switch {
		case err != nil || found == different:
			return false, err
		case found == same:
			shared++
		case album.record.Pictures[s.name] == nil:
			onlyOnDisc++
		}
	}
	onlyInAlbum := len(album.record.Pictures) - (len(r.subjects) - onlyOnDisc)
	mayAlbumLack := onlyOnDisc == 0 || !album.record.Finished || fault.Serious(album.record.problems())
	mayDiscLack := onlyInAlbum <= 0 || fault.Serious(r.contents.Problems)
	return shared > 0 && (hasSerial || mayAlbumLack && mayDiscLack), nil
}

// SharesAPhotograph reports whether the disc has one of the pictures of a rip, under the same name.
func (r *Recogniser) SharesAPhotograph(ctx context.Context, rip *catalog.Contents) (bool, error) {
	for _, ripped := range rip.Pictures {
		i := slices.IndexFunc(r.contents.Pictures, func(p *catalog.Picture) bool { return p.Name == ripped.Name })
		if i < 0 {
			continue
		}
		known := &Photograph{Header: ripped.HeaderSum(), Samples: sample(ripped)}
		if found, err := r.compare(ctx, r.contents.Pictures[i], known); err != nil || found != unproven {
			return found == same, err
		}
	}
	return false, nil
}

// find compares a picture with the one of its name or else, as a lost directory loses the names, with
// those of its header.
func (r *Recogniser) find(ctx context.Context, s *subject, record *Record) (likeness, error) {
	p := s.copies()[0]
	if known := record.Pictures[s.name]; known != nil {
		return r.compare(ctx, p, known)
	}
	for _, known := range record.Pictures {
		if !p.HasHeader() || known.Header != p.HeaderSum() {
			continue
		}
		if found, err := r.compare(ctx, p, known); err != nil || found == same {
			return found, err
		}
	}
	return unproven, nil
}

func (r *Recogniser) compare(ctx context.Context, p *catalog.Picture, known *Photograph) (likeness, error) {
	if p.HasHeader() && cmp.Or(known.Header, p.HeaderSum()) != p.HeaderSum() {
		return different, nil
	}
	if r.sampled[p] == nil {
		fetched, err := p.Fetch(ctx, decode.Base, volume.Now)
		if err != nil {
			return unproven, err
		}
		r.sampled[p] = sample(fetched)
	}
	if known.Samples.agreeWith(r.sampled[p]) {
		return same, nil
	}
	fetched, err := p.Fetch(ctx, p.Best, volume.Now)
	if err != nil {
		return unproven, err
	}
	return known.compare(fetched), nil
}

// StoredAlbum is what the record of an album says of it.
type StoredAlbum struct {
	Album
	record *Record
}

// OpenAlbum returns nil for a folder that is no album. It changes nothing.
func OpenAlbum(dir fs.FS) (*StoredAlbum, error) {
	record, err := readRecord(dir)
	if err != nil || record == nil || record.Album == nil {
		return nil, err
	}
	if _, err := record.replay(dir, ""); err != nil {
		return nil, err
	}
	return &StoredAlbum{*record.Album, record}, nil
}

// IsEmpty reports whether it was cut short before its first picture.
func (s *StoredAlbum) IsEmpty() bool { return len(s.record.Pictures) == 0 }

// HasAllOf reports whether it has a picture under each name that a source has.
func (s *StoredAlbum) HasAllOf(contents *catalog.Contents) bool {
	return !slices.ContainsFunc(subjectsOf(contents), func(p *subject) bool { return s.record.Pictures[p.name] == nil })
}

// HasOriginals reports whether it has been given a source's own files.
func (s *StoredAlbum) HasOriginals() bool { return s.record.hasOriginals() }
