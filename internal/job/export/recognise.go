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

// Recogniser finds out whether albums are of one disc. It reads only those of the disc's pictures
// whose headers an album has too, and usually only their lowest resolutions, once.
type Recogniser struct {
	contents *catalog.Contents
	subjects []*subject
	sampled  map[*catalog.Picture]samples
}

// NewRecogniser returns a Recogniser for the contents of one disc.
func NewRecogniser(contents *catalog.Contents) *Recogniser {
	return &Recogniser{contents, subjectsOf(contents), map[*catalog.Picture]samples{}}
}

// Knows reports whether an album is of the disc: the two share a photograph, and differ in none. One
// may have more pictures than the other only if their serial numbers are equal, or if the other is
// known to be incomplete. So a selection of a disc's pictures is not taken for the disc.
func (r *Recogniser) Knows(ctx context.Context, album *StoredAlbum) (bool, error) {
	record := album.record
	byLabels := r.compareLabels(record)
	if byLabels == different {
		return false, nil
	}
	var shared, onlyOnDisc int
	for _, s := range r.subjects {
		found, err := r.find(ctx, s, record)
		switch {
		case err != nil || found == different:
			return false, err
		case found == same:
			shared++
		case record.Pictures[s.name] == nil:
			onlyOnDisc++
		}
	}
	onlyInAlbum := len(record.Pictures) - (len(r.subjects) - onlyOnDisc)
	isAlbumIncomplete := !record.Finished || fault.Serious(record.problems())
	isDiscIncomplete := fault.Serious(r.contents.Problems)
	areCountsExplained := (onlyOnDisc == 0 || isAlbumIncomplete) && (onlyInAlbum <= 0 || isDiscIncomplete)
	return shared > 0 && (byLabels == same || areCountsExplained), nil
}

// compareLabels compares the disc's volume label and serial number with those in a record. It returns
// different if either is known on both sides and differs, and otherwise same if the serial numbers are equal.
func (r *Recogniser) compareLabels(record *Record) likeness {
	disc := r.contents.Info
	var serials []string
	for _, s := range record.Sources {
		if disc.Label != "" && s.Label != "" && s.Label != disc.Label {
			return different
		}
		serials = append(serials, s.Serials...)
	}
	switch {
	case disc.Serial == "" || len(serials) == 0:
		return unproven
	case slices.Contains(serials, disc.Serial):
		return same
	}
	return different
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

// find compares a subject with the recorded photograph of its name. If there is none, it tries those
// that have its header, as a disc that has lost its directory has lost the names.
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

// compare compares a picture with a photograph, and reads no more than it must: the header, then the
// samples, and all of it only if those do not agree.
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

// StoredAlbum is an album as its record describes it.
type StoredAlbum struct {
	Album
	record *Record
}

// OpenAlbum reads the record of an album, and changes nothing. It returns nil for a folder that is not an album.
func OpenAlbum(dir fs.FS) (*StoredAlbum, error) {
	record, err := loadRecord(dir, "")
	if err != nil || !record.isAlbum() {
		return nil, err
	}
	return &StoredAlbum{*record.Album, record}, nil
}

// IsEmpty reports whether the album's export was cut short before its first picture.
func (s *StoredAlbum) IsEmpty() bool { return len(s.record.Pictures) == 0 }

// HasAllOf reports whether the album has a picture under each name that a source has.
func (s *StoredAlbum) HasAllOf(contents *catalog.Contents) bool {
	return !slices.ContainsFunc(subjectsOf(contents), func(p *subject) bool { return s.record.Pictures[p.name] == nil })
}

// HasOriginals reports whether the album has copies of a source's own files.
func (s *StoredAlbum) HasOriginals() bool { return s.record.hasOriginals() }
