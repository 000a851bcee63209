package export

import (
	"bytes"
	"crypto/sha256"

	"pcdfs/internal/source/catalog"
)

// samples is a fingerprint of a picture that survives damage. It has the first three bytes of the
// SHA-256 of every sixth sector from the start of Base/16 to the end of Base. A sample is absent, and
// stored as zeros, if its sector could not be read or only repeats one byte.
type samples []byte

const (
	firstSample, sampleStride, sampleCount = 4, 6, 64
	sampleSize                             = 3
)

// sample reads a picture's samples.
func sample(p *catalog.Picture) samples {
	s := make(samples, sampleCount*sampleSize)
	for i := range sampleCount {
		if data := p.Sector(firstSample + i*sampleStride); data != nil && !bytes.Equal(data[1:], data[:len(data)-1]) {
			sum := sha256.Sum256(data)
			copy(s[i*sampleSize:][:sampleSize], sum[:])
		}
	}
	return s
}

// at returns sample i, or nil if there is none.
func (s samples) at(i int) []byte {
	if len(s) != sampleCount*sampleSize {
		return nil
	}
	if sum := s[i*sampleSize:][:sampleSize]; !bytes.Equal(sum, make([]byte, sampleSize)) {
		return sum
	}
	return nil
}

// isBlank reports whether all samples are absent.
func (s samples) isBlank() bool { return !s.agreeWith(s) }

// compare counts the samples that both have, by whether they are equal.
func (s samples) compare(other samples) (equal, differing int) {
	for i := range sampleCount {
		switch a, b := s.at(i), other.at(i); {
		case a == nil || b == nil:
		case bytes.Equal(a, b):
			equal++
		default:
			differing++
		}
	}
	return equal, differing
}

// agreeWith reports whether the two have at least one sample in common, and differ in none that both have.
func (s samples) agreeWith(other samples) bool {
	equal, differing := s.compare(other)
	return equal > 0 && differing == 0
}

// nearlyAgreeWith is agreeWith for a copy that may be wrong in a sampled sector. It allows two samples to differ, if at
// least half of all samples are equal.
func (s samples) nearlyAgreeWith(other samples) bool {
	equal, differing := s.compare(other)
	return equal > 0 && differing == 0 || equal >= sampleCount/2 && differing <= 2
}

// filledFrom returns a copy of s in which absent samples are taken from other.
func (s samples) filledFrom(other samples) samples {
	filled := make(samples, sampleCount*sampleSize)
	for i := range sampleCount {
		copy(filled[i*sampleSize:], other.at(i))
		copy(filled[i*sampleSize:], s.at(i))
	}
	return filled
}
