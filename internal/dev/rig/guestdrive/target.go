//go:build linux

package main

import (
	"encoding/binary"
	"errors"
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"pcdfs/internal/source/drive"
)

// The kernel shares a mailbox and a ring of entries with us. These offsets are those of linux/target_core_user.h.
const (
	ringOffsetAt, ringSizeAt, headAt, tailAt = 4, 8, 12, 64 // in the mailbox

	flagsAt                            = 7         // in an entry
	bufferCountAt, commandAt, bufferAt = 8, 24, 48 // in an entry's request
	statusAt, lengthAt, senseAt        = 8, 12, 16 // in its response, which overwrites the request

	operationMask, operationCommand = 7, 1 // an entry starts with its length, whose low bits are its operation
	flagHasLength                   = 2
	bufferSize, commandSize         = 16, 16
)

var native = binary.NativeEndian

// handler returns the reply to a SCSI command that has room for so many bytes. A drive.Sense refuses the command.
type handler func(command []byte, room int) ([]byte, error)

// serveTarget answers the kernel's commands for ever.
func serveTarget(handle handler) error {
	events, shared, err := openTarget()
	if err != nil {
		return err
	}
	ring := shared[native.Uint32(shared[ringOffsetAt:]):][:native.Uint32(shared[ringSizeAt:])]
	for count := make([]byte, 4); ; {
		for tail := native.Uint32(shared[tailAt:]); tail != native.Uint32(shared[headAt:]); {
			entry := ring[tail:]
			header := native.Uint32(entry)
			if header&operationMask == operationCommand {
				if err := answerEntry(shared, entry, handle); err != nil {
					return err
				}
			}
			tail = (tail + header&^operationMask) % uint32(len(ring))
			native.PutUint32(shared[tailAt:], tail)
		}
		// A write tells the kernel that answers are ready, and a read waits for more commands.
		if _, err := events.Write(count); err != nil {
			return err
		}
		if _, err := events.Read(count); err != nil {
			return err
		}
	}
}

func openTarget() (events *os.File, shared []byte, err error) {
	text, err := os.ReadFile("/sys/class/uio/uio0/maps/map0/size")
	if err != nil {
		return nil, nil, err
	}
	size, err := strconv.ParseInt(strings.TrimSpace(string(text)), 0, 0)
	if err != nil {
		return nil, nil, err
	}
	if events, err = os.OpenFile("/dev/uio0", os.O_RDWR, 0); err != nil {
		return nil, nil, err
	}
	shared, err = unix.Mmap(int(events.Fd()), 0, int(size), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	return events, shared, err
}

// answerEntry carries out the request in an entry, and writes the response over it.
func answerEntry(shared, entry []byte, handle handler) error {
	var buffers [][]byte
	room := 0
	for i := range int(native.Uint32(entry[bufferCountAt:])) {
		described := entry[bufferAt+i*bufferSize:]
		buffer := shared[native.Uint64(described):][:native.Uint64(described[8:])]
		buffers, room = append(buffers, buffer), room+len(buffer)
	}
	reply, err := handle(shared[native.Uint64(entry[commandAt:]):][:commandSize], room)
	sense, isRefusal := errors.AsType[drive.Sense](err)
	if err != nil && !isRefusal {
		return err
	}

	length := 0
	for _, buffer := range buffers {
		clear(buffer)
		length += copy(buffer, reply[length:])
	}
	if length > 0 {
		entry[flagsAt] |= flagHasLength
		native.PutUint32(entry[lengthAt:], uint32(length))
	}
	entry[statusAt] = 0
	if isRefusal {
		const checkCondition, senseBufferSize = 2, 96
		entry[statusAt] = checkCondition
		clear(entry[senseAt:][:senseBufferSize])
		copy(entry[senseAt:], senseData(sense))
	}
	return nil
}

// senseData returns the reason for a refusal in SCSI's fixed format.
func senseData(s drive.Sense) []byte {
	return []byte{0: 0x70, 2: s.Key, 7: 10, 12: s.Code, 13: s.Qualifier, 17: 0}
}
