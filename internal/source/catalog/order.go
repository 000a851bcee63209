package catalog

import (
	"slices"
	"strconv"
	"time"

	"pcdfs/internal/text"
)

var numberedName = text.Pattern(`(?:^|/)IMG(\d{4})$`)

// numberIn returns the number in a name such as IMG0012, or 0.
func numberIn(name string) (number int) {
	if match := numberedName().FindStringSubmatch(name); match != nil {
		number, _ = strconv.Atoi(match[1]) // it is four digits
	}
	return number
}

// orderPictures gives the pictures their Number and their ScanDelay.
func (b *builder) orderPictures() {
	var listed []*Picture
	for _, item := range b.Names {
		if p := item.Value.Picture; p != nil {
			listed = append(listed, p)
		}
	}
	for _, p := range b.Lost {
		p.Number = numberIn(p.Name)
	}
	for _, c := range b.rescued {
		c.member.Picture.Number = numberIn(c.member.Picture.Name)
	}
	numberPictures(listed)
	separateScanTimes(listed)
}

// numberPictures takes a picture's number from its name, so that it does not depend on which others
// can be read. Pictures with other names come after those, in the order in which they are given.
func numberPictures(pictures []*Picture) {
	last := 0
	for _, p := range pictures {
		p.Number = numberIn(p.Name)
		last = max(last, p.Number)
	}
	for _, p := range pictures {
		if p.Number == 0 {
			last++
			p.Number = last
		}
	}
}

// separateScanTimes delays each picture to a second after the one before it, unless it is later
// already, or was scanned earlier than that one.
func separateScanTimes(pictures []*Picture) {
	var scanned, delayed time.Time // of the picture before
	for _, p := range slices.DeleteFunc(pictures, func(p *Picture) bool { return p.Header.Scanned.IsZero() }) {
		own := p.Header.Scanned
		p.ScanDelay = 0
		if !own.Before(scanned) && !own.After(delayed) {
			p.ScanDelay = delayed.Sub(own) + time.Second
		}
		scanned, delayed = own, own.Add(p.ScanDelay)
	}
}
