//go:build linux

package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/rig"
)

// tray is what the drive last saw in /run/disc.
type tray struct {
	described string
	hasDisc   bool
	event     mediaEvent // that the kernel has not yet asked for
}

// mediaEvent is what GET EVENT STATUS NOTIFICATION reports.
type mediaEvent byte

const (
	noChange    mediaEvent = 0
	discArrived mediaEvent = 2
	discRemoved mediaEvent = 3
)

// lookAtTray changes the disc if /run/disc has changed.
func (d *device) lookAtTray() error {
	content, err := os.ReadFile("/run/disc")
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	described := string(content)
	if described == d.described {
		return nil
	}
	if described == "" {
		d.tray = tray{event: discRemoved}
		d.model.Insert(disctest.Disc{})
		return nil
	}
	path, quirks, _ := strings.Cut(described, "\n")
	disc, err := rig.ReadDisc(path)
	if err != nil {
		return err
	}
	d.tray = tray{described: described, hasDisc: true, event: discArrived}
	d.model.Insert(disc)
	d.model.Odd, err = parseMisbehaviours(quirks)
	return err
}

func parseMisbehaviours(text string) (all []disctest.Misbehaviour, err error) {
	for r := strings.NewReader(strings.TrimSpace(text)); r.Len() > 0; {
		var m disctest.Misbehaviour
		if _, err := fmt.Fscan(r, &m.Quirk, &m.First, &m.End, &m.N); err != nil {
			return nil, fmt.Errorf("%q is not a quirk, a first sector, an end and a number: %w", text, err)
		}
		all = append(all, m)
	}
	return all, nil
}

// takeEvent answers GET EVENT STATUS NOTIFICATION, by which the kernel learns of a new disc.
func (d *device) takeEvent() []byte {
	const length, mediaClass, supportedClasses, discPresent = 6, 4, 1 << 4, 2
	reply := []byte{1: length, 2: mediaClass, 3: supportedClasses, 4: byte(d.event), 7: 0}
	if d.hasDisc {
		reply[5] = discPresent
	}
	d.event = noChange
	return reply
}
