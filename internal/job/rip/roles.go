package rip

import (
	"pcdfs/internal/source/disc"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

// kind is what a sector is for.
type role byte

const (
	// unused lies between sessions, or before audio. It is never read.
	unused role = iota
	content
	// pregap holds nothing, unless a file lies there, and so is no loss.
	pregap
	// link is where a CD writer stopped and started. Few drives can read it, but on a pressed disc it is like any other.
	link
)

// kinds returns the kind of each address. Files are where the disc's directory says that its files lie.
func (l layout) roles(files []extent) []role {
	roles := make([]role, l.end())
	set := func(r extent, k role) {
		for address := max(r.first, 0); address < min(r.end, len(roles)); address++ {
			roles[address] = k
		}
	}
	for i, t := range l {
		set(extent{t.First, t.End()}, content)
		if i > 0 && l[i-1].Session == t.Session && !t.Audio {
			set(extent{l[i-1].End(), t.First}, pregap)
		}
	}
	for _, at := range disc.Links(l) {
		if roles[at] != unused {
			roles[at] = link
		}
	}
	for i, t := range l[:len(l)-1] {
		if last := lastFileEnd(files, t); !t.Audio && l[i+1].Audio && last > 0 { // audio's pregap may be a long one
			set(extent{max(last, t.End()-longestPregap), t.End()}, pregap)
			set(extent{t.End() - sector.RunOut, t.End()}, link)
		}
	}
	for _, file := range files {
		for address := file.first; address < min(file.end, len(roles)); address++ {
			if l.has(address) && !l.isAudio(address) {
				roles[address] = content
			}
		}
	}
	return roles
}

// longestPregap is ten seconds.
const longestPregap = 10 * sector.FramesPerSecond

func lastFileEnd(files []extent, t volume.Track) (end int) {
	for _, file := range files {
		if file.first >= t.First && file.first < t.End() {
			end = max(end, file.end)
		}
	}
	return end
}
