package catalog

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"sync"
	"time"

	"pcdfs/decode"
	"pcdfs/internal/disc"
	"pcdfs/internal/par"
	"pcdfs/internal/tree"
)

// Disc is a disc of a collection. It is opened when it is first needed.
type Disc struct {
	// Open returns the disc's catalog, whose paths start with the disc's own.
	Open func() (*Catalog, error)

	path string
	// mayHave64Base needs only the directory. Few discs have it, and most need not be opened.
	mayHave64Base func() bool
}

// newDisc reads at only when the disc is opened, by which time it has its names.
func newDisc(d disc.Disc, at *place) *Disc {
	volume := sync.OnceValues(func() (v *disc.Volume, err error) {
		if err = par.Safely(func() error { v, err = d.Open(); return err }); err != nil {
			at.report(Problem{Path: at.source, Message: err.Error()})
		}
		return v, err
	})
	mayHave64Base := sync.OnceValue(func() bool {
		isExtension := func(item tree.Item[*disc.File]) bool { return strings.Contains(disc.Fold(item.Path), "/64BASE/") }
		v, err := volume()
		return err == nil && (len(v.Discs) > 0 || slices.ContainsFunc(v.Files, isExtension))
	})
	return &Disc{path: at.source, mayHave64Base: mayHave64Base, Open: sync.OnceValues(func() (*Catalog, error) {
		v, err := volume()
		if err != nil {
			return nil, err
		}
		c := build(v, *at)
		if len(c.Names) == 0 && !Serious(c.Problems) {
			c.Originals, c.Problems = nil, append(c.Problems, Problem{at.source, whyEmpty(v, nil), true})
		}
		for _, p := range c.Problems {
			at.report(p)
		}
		return c, nil
	})}
}

// Has reports whether a picture on the disc has the resolution.
func (d *Disc) Has(res decode.Resolution) bool {
	if res == decode.Base64x && !d.mayHave64Base() {
		return false
	}
	c, err := d.Open()
	return err == nil && c.Has(res)
}

// Info describes a disc or a folder.
type Info struct {
	Name string `json:"name,omitempty"`
	disc.Info
	Serial  string    `json:"serial,omitempty"`
	Created time.Time `json:"creation_time,omitzero"`
}

// readSerial reads INFO.PCD, which is only shown, so an unreadable one is passed over.
func (info *Info) readSerial(file *disc.File) {
	var b [26]byte
	if n, _ := file.ReadAt(b[:], 0); n < len(b) || !bytes.HasPrefix(b[:], []byte(disc.TopFolder)) {
		return
	}
	info.Serial = plainText(bytes.Trim(b[10:22], "\x00\xff"))
	if seconds := binary.BigEndian.Uint32(b[22:]); seconds != 0 && seconds != 0xFFFFFFFF {
		info.Created = time.Unix(int64(seconds), 0).UTC()
	}
}
