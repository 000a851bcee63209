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

// of returns a picture's time, which may be zero. Libraries shuffle pictures that have
// the same time, so the seconds keep the disc's order.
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

func scanTime(p *catalog.Picture) time.Time { return p.Header.Scanned.Add(p.ScanDelay) }

// Dated returns the folder, under the same name, as if it were a view with that date.
// A view that has a date keeps its own, and raw planes have none.
func (f *Folder) Dated(date Date) *Folder {
	if date.IsZero() || !f.date.IsZero() || f.IsRaw() {
		return f
	}
	dated := *f
	dated.date, dated.recipe = date, cmp.Or(f.recipe, f.name)+",date="+date.String()
	return &dated
}

// WasCorrected reports whether a picture's mounted file had other tags, which were wrong, up to release f344ea2.
func (f *Folder) WasCorrected(p *catalog.Picture) bool {
	return f.extension == dng.extension || !f.date.day.IsZero() || !f.date.IsZero() && p.ScanDelay != 0
}
