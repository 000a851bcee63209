package output

import (
	"cmp"
	"fmt"
	"time"

	"pcdfs/internal/source/catalog"
)

// Date is when pictures are said to have been taken: in a year, in a month, on a day, or
// when they were scanned. The zero Date says nothing.
type Date struct {
	text string
	day  time.Time // the first of the year or month; zero for the scan time
}

const scanDate = "scan"

// ParseDate accepts 1994, 1994-07, 1994-07-20 and scan.
func ParseDate(text string) (Date, error) {
	if text == scanDate {
		return Date{text: text}, nil
	}
	for _, layout := range []string{"2006", "2006-01", time.DateOnly} {
		if day, err := time.Parse(layout, text); err == nil && day.Year() >= 1800 {
			return Date{text, day}, nil
		}
	}
	return Date{}, fmt.Errorf("date %q is neither scan nor a date such as 1994, 1994-07 or 1994-07-20", text)
}

// String returns what ParseDate was given.
func (d Date) String() string { return d.text }

// IsZero reports whether there is no date.
func (d Date) IsZero() bool { return d.text == "" }

// of returns the time at which a picture is said to be taken, or zero if there is none. Photo libraries shuffle
// pictures that have the same time, so each gets one second more than the one before it on the disc.
func (d Date) of(p *catalog.Picture) time.Time {
	const noon = 12 * time.Hour // then it is that day in most time zones
	switch {
	case d.IsZero():
		return time.Time{}
	case d.day.IsZero():
		return scanTime(p)
	}
	return d.day.Add(noon + min(time.Duration(max(p.Number-1, 0))*time.Second, noon-time.Second))
}

// scanTime returns when a picture was scanned, plus the seconds that set it apart from others of the same second.
func scanTime(p *catalog.Picture) time.Time { return p.Header.Scanned.Add(p.ScanDelay) }

// Dated returns a folder of the same name whose files carry the date, as a view with date= does. It returns f itself
// if date is zero, if f has its own date, or if its files are raw planes, which have no tags.
func (f *Folder) Dated(date Date) *Folder {
	if date.IsZero() || !f.date.IsZero() || f.IsRaw() {
		return f
	}
	dated := *f
	dated.date, dated.recipe = date, cmp.Or(f.recipe, f.name)+",date="+date.String()
	return &dated
}

// WasCorrected reports whether the mounted file of p has other bytes than it had up to release f344ea2, whose
// tags were wrong in DNGs, in views with a chosen date, and for pictures that were scanned in the same second.
func (f *Folder) WasCorrected(p *catalog.Picture) bool {
	hasChosenDate, hasDelayedScanTime := !f.date.day.IsZero(), !f.date.IsZero() && p.ScanDelay != 0
	return f.extension == dng.extension || hasChosenDate || hasDelayedScanTime
}
