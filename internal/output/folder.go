package output

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"pcdfs/color"
	"pcdfs/decode"
	"pcdfs/internal/colorimetry/space"
	"pcdfs/internal/output/imagefile"
	"pcdfs/internal/source/catalog"
)

// Folder is a top folder of pictures: an encoding, or a view of one.
type Folder struct {
	Name string
	encoding
	converter    *converter
	recipe       string // a view's encoding and options; empty for a built-in folder
	calibration  []byte // the ICC profile that a view was given
	date         Date
	geometry     geometry
	omitsProfile bool
	provenance   *Provenance // only in an export
	gainMap      *converter  // only for hdr
}

// newFolder returns a folder that uses the shared converter, or a new one if that is nil.
func newFolder(name string, e encoding, opts color.Options, shared *converter) (f *Folder, err error) {
	f = &Folder{Name: name, encoding: e, converter: shared}
	if shared == nil {
		f.converter, err = newConverter(e.pixels, opts)
	}
	if err == nil && e.name == hdrName {
		f.gainMap = &converter{}
		f.gainMap.Converter, err = color.NewGainMap(opts)
	}
	return f, err
}

// AllFolders returns a folder for each view, and for each encoding whose name no view has.
func AllFolders(views []string) ([]*Folder, error) {
	isShadowed := func(name string) bool {
		return slices.ContainsFunc(views,
			func(view string) bool { return strings.HasPrefix(strings.ToLower(view), name+"=") })
	}
	return Folders(slices.DeleteFunc(Names(), isShadowed), views)
}

// Folders returns the folders for the named encodings, and then for the views, which are written
// NAME=ENCODING[,option…]. Built-in folders with the same pixels share one converter, and so its tables.
func Folders(names, views []string) ([]*Folder, error) {
	var folders []*Folder
	shared := map[color.Encoding]*converter{}
	has := func(name string) bool {
		return slices.ContainsFunc(folders, func(f *Folder) bool { return strings.EqualFold(f.Name, name) })
	}
	for _, name := range names {
		e, err := find(name)
		if err != nil {
			return nil, err
		}
		f, err := newFolder(e.name, e, color.Options{}, shared[e.pixels])
		if err != nil {
			return nil, err
		}
		if !has(e.name) {
			folders, shared[e.pixels] = append(folders, f), f.converter
		}
	}
	for _, view := range views {
		f, err := parseView(view)
		if err == nil && has(f.Name) {
			err = fmt.Errorf("there are two folders named %s", f.Name)
		}
		if err != nil {
			return nil, fmt.Errorf("view %s: %w", view, err)
		}
		folders = append(folders, f)
	}
	return folders, nil
}

// ForBrowser returns a copy of the folder whose plain JPEGs have no ICC profile. They are sRGB, which a browser
// assumes, and it draws them sooner with nothing to convert.
func (f *Folder) ForBrowser() *Folder {
	plain := *f
	plain.omitsProfile = f.isLossy && f.gainMap == nil
	return &plain
}

// Extension returns the extension of the folder's files, with its dot.
func (f *Folder) Extension() string { return f.extension }

// IsRaw reports whether a file is just the decoded planes.
func (f *Folder) IsRaw() bool { return f.write == nil }

// Mountable reports whether a file's size is known before it is written.
func (f *Folder) Mountable() bool { return f.IsRaw() || f.layout != nil }

// Purpose says in a line what the folder holds.
func (f *Folder) Purpose() string {
	if f.recipe != "" {
		return "a view: " + f.recipe
	}
	return f.purpose
}

// Warm builds the folder's tables now, so that the first picture does not wait for them. Only srgb and jpeg, which
// people browse, get the large table of finished colours.
func (f *Folder) Warm() {
	if f.Name == "srgb" || f.Name == "jpeg" {
		f.converter.Precompute()
	}
	if f.isLossy {
		imagefile.WarmJPEG()
	}
	f.converter.Row(make([]byte, 6), []byte{0}, []byte{0}, []byte{0})
}

// Layout returns the mounted file of a picture. The folder must be mountable and not raw.
func (f *Folder) Layout(p *catalog.Picture, res decode.Resolution) *imagefile.Layout {
	return f.layout(f.raster(p, res, notesOn(p, catalog.Decoded{})))
}

// Write writes the compressed file of a picture; d must have an image. Damage or a doubt is noted in the file's tags.
// Only a JPEG uses the quality.
func (f *Folder) Write(w io.WriterAt, p *catalog.Picture, d catalog.Decoded, quality int) error {
	img := d.Image
	if f.IsRaw() {
		_, err := w.WriteAt(img.Pix, 0)
		return err
	}
	f.converter.expect(img.Resolution)
	r := f.raster(p, img.Resolution, notesOn(p, d))
	if r.Metadata.Taken.IsZero() { // without it, some editors date a picture in the year 1
		r.Metadata.Taken = scanTime(p)
	}
	if f.provenance != nil {
		f.provenance.addTo(&r.Metadata, p)
	}
	if f.omitsProfile {
		r.Profile = nil
	}
	r.GainMap = f.gainRows(img)
	return f.write(w, r, f.Rows(img), quality)
}

// notesOn returns the warnings for a picture's caption: that it was salvaged, or is doubtful.
func notesOn(p *catalog.Picture, d catalog.Decoded) (notes []string) {
	if p.Rescue != "" {
		notes = append(notes, "salvaged: "+string(p.Rescue))
	}
	switch damage := d.Damage(); {
	case damage != nil && len(damage.Rows) == 0:
		notes = append(notes, "salvaged: it is damaged, and it is not known where")
	case damage != nil:
		notes = append(notes, "salvaged: damaged rows were rebuilt from the resolution below")
	case d.Doubt != nil && !p.IsVouchedFor():
		notes = append(notes, "doubtful: it is as the source has it, and some rows may be damaged")
	}
	return notes
}

// caption returns the text that photo libraries show under a picture. JPEGs are
// what people put into one, so theirs has only the notes; XMP has the rest anyway.
func (f *Folder) caption(h *decode.Header, notes []string) string {
	if f.isLossy {
		return strings.Join(notes, "; ")
	}
	parts := []string{"Photo CD scan"}
	for _, part := range [][2]string{
		{"medium", h.Medium}, {"film", h.Film}, {"photofinisher", h.Photofinisher}, {"view", f.recipe},
	} {
		if part[1] != "" {
			parts = append(parts, part[0]+": "+part[1])
		}
	}
	return strings.Join(append(parts, notes...), "; ")
}

// raster describes a picture's file, with its tags.
func (f *Folder) raster(p *catalog.Picture, res decode.Resolution, notes []string) imagefile.Raster {
	h := &p.Header
	status, notice := "not specified", ""
	if h.Restricted {
		status, notice = "restricted", "Copyright restrictions apply"
	}
	r := f.bareRaster(h.Rotation, res)
	r.Metadata = imagefile.Metadata{
		Digitised: h.Scanned, Taken: f.date.of(p), TakenIsDay: !f.date.day.IsZero(),
		Make: h.Scanner.Vendor, Model: h.Scanner.Product, Serial: h.Scanner.Serial,
		Description: f.caption(h, notes), Rights: cmp.Or(p.Rights, notice), Restricted: h.Restricted,
		Properties: []imagefile.Property{
			{Name: "Medium", Value: h.Medium}, {Name: "Film", Value: h.Film}, {Name: "Photofinisher", Value: h.Photofinisher},
			{Name: "CopyrightStatus", Value: status}, {Name: "View", Value: f.recipe},
		},
	}
	return r
}

// bareRaster describes a picture's file without its tags.
func (f *Folder) bareRaster(turns decode.Rotation, res decode.Resolution) imagefile.Raster {
	width, height := f.geometry.turn(turns).Upright(res)
	return imagefile.Raster{
		Width:        width,
		Height:       height,
		Bits:         f.converter.Bits(),
		Model:        f.model(),
		Profile:      f.converter.Profile(),
		IsCalibrated: f.calibration != nil,
	}
}

// Profiles returns the ICC profiles that go with the folders, by file name.
func Profiles(folders []*Folder) map[string][]byte {
	profiles := map[string][]byte{"photoycc-to-rimm.icc": space.DeviceLink(), "rimm-scene.icc": space.RIMMSceneProfile()}
	for _, f := range folders {
		if !f.IsRaw() && f.extension != dng.extension { // a DNG has its matrices in place of a profile
			profiles[f.Name+".icc"] = f.converter.Profile()
		}
		if f.calibration != nil {
			profiles[f.Name+".calibration.icc"] = f.calibration
		}
	}
	return profiles
}
