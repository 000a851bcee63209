package catalog

import (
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
	listed := picturesIn(b.Names)
	for _, p := range b.Lost {
		p.Number = numberIn(p.Name)
	}
	for _, r := range b.rescuedRequests {
		r.member.Picture.Number = numberIn(r.member.Picture.Name)
	}
	numberPictures(listed)
	separateScanTimes(listed)
}

// numberPictures sets each picture's Number. It takes that from a name such as IMG0012, so that it does not
// depend on which others can be read. Pictures with other names get the following numbers, in the order given.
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

// separateScanTimes sets each picture's ScanDelay, so that programs that sort by time keep the disc's order where
// several pictures have one scan time. A picture is delayed to a second after the one before it, unless it is
// later already, or was really scanned before that one.
func separateScanTimes(pictures []*Picture) {
	var scanned, delayed time.Time // of the picture before
	for _, p := range pictures {
		own := p.Header.Scanned
		if own.IsZero() {
			continue
		}
		p.ScanDelay = 0
		if !own.Before(scanned) && !own.After(delayed) {
			p.ScanDelay = delayed.Sub(own) + time.Second
		}
		scanned, delayed = own, own.Add(p.ScanDelay)
	}
}
