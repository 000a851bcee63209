package disctest

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"

	"pcdfs/internal/source/drive"
	"pcdfs/internal/source/sector"
)

// parseRead returns what a READ (10) or READ CD command asks for.
func parseRead(command []byte) (first, count int, form drive.Form) {
	const onlyData, c2Flags = 0x10, 0x02
	first, count = int(int32(binary.BigEndian.Uint32(command[2:]))), int(binary.BigEndian.Uint16(command[7:]))
	switch {
	case command[0] == readData || command[9] == onlyData:
		return first, count, drive.Data
	case command[9]&c2Flags != 0:
		return first, count, drive.RawWithFlags
	}
	return first, count, drive.Raw
}

// read answers READ (10) and READ CD.
func (d *Drive) read(command []byte) ([]byte, error) {
	d.Reads++
	if d.Speed <= drive.Slow {
		d.SlowReads++
	}
	if d.has(Cache) && bytes.Equal(command, d.cachedCommand) {
		return d.cached, nil
	}
	d.cachedCommand = nil
	first, count, form := parseRead(command)
	if d.has(Limit) && count > d.amount(Limit, anywhere) {
		return nil, drive.NotSupported
	}
	reply, err := d.readRun(first, count, form)
	switch {
	case err == nil && command[0] == readCD:
		d.cachedCommand, d.cached = slices.Clone(command), reply
	case err == nil, errors.Is(err, errRecovered), errors.Is(err, drive.BecomingReady), errors.Is(err, errBusReset):
	default:
		d.Failures++
	}
	return reply, err
}

// readRun returns the sectors of one command. The error is either why none came, or errRecovered with all of them.
func (d *Drive) readRun(first, count int, form drive.Form) (reply []byte, recovered error) {
	reply = make([]byte, 0, count*int(form)+int(drive.RawWithFlags))
	for address := first; address < first+count; address++ {
		if err := d.attempt(address, form); err != nil {
			return nil, err
		}
		raw, err := d.written(address, form)
		if err != nil {
			return nil, err
		}
		flags := d.spoil(raw, address, form)
		if d.applies(Short, address) {
			return reply, nil
		}
		if d.applies(Padded, address) {
			return append(reply, make([]byte, count*int(form)-len(reply))...), nil
		}
		if d.applies(Recovered, address) {
			recovered = errRecovered
		}
		if form == drive.Data {
			raw = raw[sector.DataOffset(raw, sector.RawSize):]
		}
		reply = append(append(reply, raw...), flags...)[:len(reply)+int(form)]
	}
	for address := first; form != drive.Data && address < first+count; address++ {
		if !d.delivered[address] {
			d.delivered[address], d.FailuresBeforeLastNew = true, d.Failures
		}
	}
	return reply, recovered
}

// attempt counts a read of a sector, and returns the error with which the drive fails it, if any.
func (d *Drive) attempt(address int, form drive.Form) error {
	switch {
	case form == drive.RawWithFlags && d.has(NoFlags), form != drive.Data && d.has(NoRaw) && !d.disc.isAudio(address):
		return drive.NotSupported
	case address < 0 || address >= d.disc.reach(len(d.disc.Tracks)-1):
		return errPastEnd
	case d.amount(Gone, address) > 0:
		d.isGone = true
		return errGone
	case !d.hasBeenBusy && d.amount(Busy, address) > 0:
		d.hasBeenBusy, d.busyFor = true, d.amount(Busy, address)-1
		return drive.BecomingReady
	}
	d.tries[address]++
	switch {
	case d.applies(Reset, address):
		return errBusReset
	case d.applies(Dead, address), d.applies(Fast, address) && d.Speed > drive.Slow,
		d.applies(Noisy, address) && form == drive.Data:
		return drive.Unreadable
	}
	return nil
}

// written returns a copy of a sector as it is on the disc.
func (d *Drive) written(address int, form drive.Form) ([]byte, error) {
	raw, isAudio := d.disc.Sectors[address], d.disc.isAudio(address)
	if d.amount(Silence, address) > 0 {
		raw, isAudio = make([]byte, sector.RawSize), true
	}
	switch {
	case raw == nil:
		return nil, drive.Unreadable
	case form == drive.Data && (isAudio || string(raw[:len(sector.Sync)]) != sector.Sync || sector.IsForm2(raw)):
		return nil, errWrongMode
	}
	return slices.Clone(raw), nil
}

// spoil applies the misbehaviours that change a sector's bytes without failing the read, and returns its C2 flags.
func (d *Drive) spoil(raw []byte, address int, form drive.Form) (flags []byte) {
	d.substitute(raw, address, form)
	before := slices.Clone(raw)
	if d.applies(Zeros, address) {
		clear(raw)
	}
	if d.applies(Hollow, address) {
		clear(raw[sector.HeaderSize:])
	}
	if form != drive.Data {
		d.garble(raw, address)
	}
	flags = make([]byte, sector.FlagsSize)
	if form != drive.RawWithFlags || bytes.Equal(raw, before) {
		return flags
	}
	for at := range raw {
		if raw[at] != before[at] {
			flags[at/8] |= 0x80 >> (at % 8)
		}
	}
	return flags
}

// substitute replaces a sector by wrong bytes that the drive takes for right, and so does not flag.
func (d *Drive) substitute(raw []byte, address int, form drive.Form) {
	const sampleSize, mostSamples = 4, 8
	if d.applies(Stale, address) {
		previous, _ := d.written(address-1, drive.Raw) // if there is none, the sector stays right
		copy(raw, previous)
	}
	if d.applies(Jitter, address) {
		late := sampleSize * (1 + d.random.IntN(mostSamples))
		next, _ := d.written(address+1, drive.Raw) // if there is none, silence follows
		copy(raw, slices.Concat(raw[late:], next, make([]byte, late)))
	}
	if form != drive.Data && d.has(Rebuilt) && !d.disc.isAudio(address) {
		copy(raw[sector.HeaderSize:], raw[sector.DataOffset(raw, sector.RawSize):][:sector.DataSize])
		clear(raw[sector.HeaderSize+sector.DataSize:])
		raw[sector.HeaderSize-1] = 1
	}
}

// garble makes the errors that only a raw read shows.
func (d *Drive) garble(raw []byte, address int) {
	const dataAt, noise, burstAt, burstLength, frameAt = sector.HeaderSize + sector.SubheaderSize, 150, 500, 140, 14
	flip := func(at int) { raw[at] ^= byte(1 + d.random.IntN(255)) }
	if d.applies(Noisy, address) {
		for range noise {
			flip(dataAt + d.random.IntN(sector.RawSize-dataAt))
		}
	}
	if d.applies(Burst, address) {
		for i := range burstLength {
			flip(burstAt + i)
		}
	}
	if d.applies(Misnamed, address) {
		raw[frameAt] = 0xFB
	}
}
