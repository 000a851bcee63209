package disctest

import (
	"encoding/binary"

	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
)

const (
	dataControl = 4
	// position and pointer are the kinds of entry in a table of contents (the field ADR).
	position, pointer = 0x10, 0x50
	typeXA            = 0x20
)

// control returns the bits with which a table of contents tells data tracks from audio.
func control(t volume.Track) byte {
	if t.Audio {
		return 0
	}
	return dataControl
}

// withLength writes the length of a reply into its first two bytes.
func withLength(reply []byte) []byte {
	binary.BigEndian.PutUint16(reply, uint16(len(reply)-2))
	return reply
}

// table answers READ TOC: the plain tables with sector numbers, and the full one from the first session on.
func (d *Drive) table(command []byte) ([]byte, error) {
	const leadOut = 0xAA
	tracks := d.disc.Tracks
	if d.has(Unclosed) {
		first, _ := d.disc.session(len(tracks) - 1)
		tracks = tracks[:first]
	}
	if len(tracks) == 0 {
		return nil, drive.NotSupported
	}
	last := tracks[len(tracks)-1]
	reply := []byte{0, 0, 1, byte(last.Session)}
	add := func(t volume.Track, number, address int) {
		reply = binary.BigEndian.AppendUint32(append(reply, 0, position|control(t), byte(number), 0), uint32(address))
	}
	switch format := drive.TOCFormat(command[2] & 15); {
	case format == drive.PlainTOC:
		reply[3] = byte(last.Number)
		for _, t := range tracks {
			add(t, t.Number, t.First)
		}
		add(last, leadOut, last.End())
	case format == drive.LastSession:
		first, _ := d.disc.session(len(tracks) - 1)
		add(tracks[first], tracks[first].Number, tracks[first].First)
	case format == drive.FullTOC && !d.has(OnlyPlainTOC):
		if d.tocRequests++; d.tocRequests <= d.amount(NoTOC, anywhere) {
			return nil, drive.BecomingReady
		}
		for i := range tracks {
			reply = append(reply, d.fullEntries(i)...)
		}
	default:
		return nil, drive.NotSupported
	}
	return withLength(reply), nil
}

// fullEntries returns what the full table has for a track, and for the session that it starts or ends.
func (d *Drive) fullEntries(track int) (entries []byte) {
	const firstTrack, lastTrack, leadOut, nextSession, firstLeadIn = 0xA0, 0xA1, 0xA2, 0xB0, 0xC0
	const capacity, leadInStart = 283_500, 438_000
	t := d.disc.Tracks[track]
	first, last := d.disc.session(track)
	add := func(kind, point byte, extra, value [3]byte) {
		entries = append(entries, byte(t.Session), kind|control(t), 0, point,
			extra[0], extra[1], extra[2], 0, value[0], value[1], value[2])
	}
	var none [3]byte
	if track == first {
		add(position, firstTrack, none, [3]byte{byte(t.Number), typeXA})
		add(position, lastTrack, none, [3]byte{byte(d.disc.Tracks[last].Number)})
		add(position, leadOut, none, d.time(d.disc.reach(last)))
	}
	add(position, byte(t.Number), none, d.time(t.First))
	if d.has(Twice) {
		add(position, byte(t.Number), none, d.time(t.First))
	}
	if track == last && d.has(Pointers) {
		add(pointer, nextSession, d.time(t.End()+gapAfter(t.Session)-sector.Pregap), d.time(capacity))
		if t.Session == 1 {
			add(pointer, firstLeadIn, none, d.time(leadInStart))
		}
	}
	return entries
}

// time returns an address as minutes, seconds and frames.
func (d *Drive) time(address int) (time [3]byte) {
	const perSecond = sector.FramesPerSecond
	frame := address + sector.Pregap
	for i, v := range []int{frame / perSecond / 60, frame / perSecond % 60, frame % perSecond} {
		if d.has(BCD) {
			v = v/10<<4 | v%10
		}
		time[i] = byte(v)
	}
	return time
}

// information answers READ DISC INFORMATION and READ TRACK INFORMATION.
func (d *Drive) information(command []byte) ([]byte, error) {
	const complete, incomplete, mode2 = 0x0E, 0x05, 2
	if d.has(OnlyPlainTOC) {
		return nil, errBadCommand
	}
	be, track := binary.BigEndian, len(d.disc.Tracks)-1
	if command[0] == discInformation {
		first, _ := d.disc.session(track)
		reply := [34]byte{
			2: complete, 3: 1, 4: byte(d.disc.Tracks[track].Session), 5: byte(first + 1), 6: byte(track + 1), 8: typeXA,
		}
		if d.has(Unclosed) {
			reply[2] = incomplete
		}
		return withLength(reply[:]), nil
	}
	if number := int(be.Uint32(command[2:])); number >= 1 && number <= track {
		track = number - 1
	}
	t := d.disc.Tracks[track]
	reply := [36]byte{2: byte(t.Number), 3: byte(t.Session), 5: control(t), 6: mode2}
	be.PutUint32(reply[8:], uint32(t.First))
	be.PutUint32(reply[24:], uint32(d.disc.reach(track)-t.First))
	return withLength(reply[:]), nil
}
