package rip

import (
	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// role is what a sector is for. It decides whether the sector is read, and whether a rip without it is whole.
type role byte

const (
	// unused sectors lie between sessions, or in the pregap between data and audio. They are never read.
	unused role = iota
	// content is what a whole rip must have.
	content
	// pregap sectors lie before a track and hold nothing. They are read once, and are no loss if that fails.
	pregap
	// link sectors are where a CD writer stopped and started again. Few drives can read those of a CD-R, so they are
	// no loss. A pressed disc has ordinary sectors there, so they are tried.
	link
)

// roles returns the role of each address, given the extents of the disc's files as far as they are known.
func (l layout) roles(files []extent) []role {
	roles := make([]role, l.end())
	set := func(e extent, to role) {
		for address := max(e.first, 0); address < min(e.end, len(roles)); address++ {
			roles[address] = to
		}
	}
	for i, t := range l {
		set(extent{t.First, t.End()}, content)
		if i > 0 && l[i-1].Session == t.Session && !t.Audio {
			set(extent{l[i-1].End(), t.First}, pregap)
		}
	}
	for _, address := range disc.Links(l) {
		if roles[address] != unused {
			roles[address] = link
		}
	}
	// The pregap before audio may be longer than the usual two seconds, and the table of contents does not say.
	// So what follows the last file at the end of such a data track counts as pregap.
	for i, t := range l[:len(l)-1] {
		if filesEnd := lastFileEnd(files, t); !t.Audio && l[i+1].Audio && filesEnd > 0 {
			set(extent{max(filesEnd, t.End()-longestPregap), t.End()}, pregap)
			set(extent{t.End() - sector.RunOut, t.End()}, link)
		}
	}
	// A sector of a file is content wherever it lies.
	for _, file := range files {
		for address := file.first; address < min(file.end, len(roles)); address++ {
			if l.has(address) && !l.isAudio(address) {
				roles[address] = content
			}
		}
	}
	return roles
}

// longestPregap is the most that is allowed for a pregap before audio: ten seconds.
const longestPregap = 10 * sector.FramesPerSecond

// lastFileEnd returns the address after the last file that starts in a track, or 0 if none does.
func lastFileEnd(files []extent, t volume.Track) (end int) {
	for _, file := range files {
		if file.first >= t.First && file.first < t.End() {
			end = max(end, file.end)
		}
	}
	return end
}
