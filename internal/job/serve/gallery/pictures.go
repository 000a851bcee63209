package gallery

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"mime"
	"net/http"
	"path"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/output"
	"pcdfs/internal/output/imagefile"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/scratch"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/tree"
)

const thumbnailQuality = 85

// order is a file to make.
type order struct {
	tree.Request
	folder  *output.Folder
	quality int
	salvage bool // takes damaged pixels too
}

// made is a finished file. Large ones wait for their client on disk, so that slow clients take no memory.
type made struct {
	*io.SectionReader
	io.Closer
}

// rendering is a finished file of a picture.
type rendering struct {
	made
	grade output.Grade
}

// urgencyOf returns how much the page says that a request can wait.
func urgencyOf(r *http.Request) volume.Urgency {
	switch r.Header.Get("Pcdfs-Urgency") {
	case "background":
		return volume.Background
	case "soon":
		return volume.Soon
	}
	return volume.Now
}

// withPlanes waits for the disc and then for its turn, and gives up when the client leaves.
func (g *gallery) withPlanes(ctx context.Context, r tree.Request, use func(catalog.Decoded) error) error {
	if err := g.files.Fetch(ctx, r); err != nil {
		return err
	}
	select {
	case g.rendering <- struct{}{}:
		defer func() { <-g.rendering }()
	case <-ctx.Done():
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return g.files.WithPlanes(ctx, r, use)
}

func (g *gallery) make(ctx context.Context, o order) (file rendering, err error) {
	err = g.withPlanes(ctx, o.Request, func(d catalog.Decoded) error {
		file.grade = output.GradeOf(o.Picture, d)
		if file.grade == output.NoPixels || d.Err != nil && !o.salvage {
			return d.Err
		}
		if o.Resolution < decode.Base {
			var memory imagefile.Memory
			err := o.folder.Write(&memory, o.Picture, d, o.quality)
			content := io.NewSectionReader(bytes.NewReader(memory.Data), 0, int64(len(memory.Data)))
			file.made = made{content, io.NopCloser(nil)}
			return err
		}
		file.made, err = spool(func(w io.WriterAt) error { return o.folder.Write(w, o.Picture, d, o.quality) })
		return err
	})
	return file, err
}

func spool(write func(io.WriterAt) error) (made, error) {
	file, err := scratch.File()
	if err != nil {
		return made{}, err
	}
	var size int64
	if err = write(file); err == nil {
		size, err = file.Seek(0, io.SeekEnd)
	}
	if err != nil {
		_ = file.Close()
		return made{}, scratch.Failure(err)
	}
	return made{io.NewSectionReader(file, 0, size), file}, nil
}

func (g *gallery) send(w http.ResponseWriter, r *http.Request, o order) error {
	isDownload := r.FormValue("download") != ""
	isForScreen := r.Header.Get("Sec-Fetch-Dest") == "image" || r.Header.Get("Pcdfs-For") == "screen"
	if isForScreen && !isDownload {
		o.folder = o.folder.ForBrowser()
	}
	file, err := g.make(r.Context(), o)
	if err != nil {
		return err
	}
	defer file.Close()
	name := file.grade.Name(portable(path.Base(o.Picture.Name)) + o.folder.Extension())
	if isDownload {
		attach(w, name)
	}
	w.Header().Set("Cache-Control", "private, max-age=3600")
	if o.salvage { // another reading may give more
		w.Header().Set("Cache-Control", "no-store")
	}
	http.ServeContent(w, r, name, o.Picture.ModTime, file)
	return nil
}

func attach(w http.ResponseWriter, name string) {
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
}

// thumbnail shows a picture, or a disc's first, in whichever small resolution is whole.
func (g *gallery) thumbnail(w http.ResponseWriter, r *http.Request) error {
	p, err := g.thumbnailPicture(r)
	if err != nil {
		return err
	}
	folder, err := g.findFolder(cmp.Or(r.FormValue("as"), "jpeg"))
	if err != nil {
		return err
	}
	choices := []decode.Resolution{decode.Base4, decode.Base16}
	if r.FormValue("small") != "" {
		slices.Reverse(choices)
	}
	for _, res := range choices {
		request := tree.Request{Picture: p, Resolution: min(res, p.Best), Care: tree.Quick, Urgency: volume.Soon}
		if err = g.send(w, r, order{Request: request, folder: folder, quality: thumbnailQuality}); err == nil {
			break
		}
	}
	return err
}

func (g *gallery) thumbnailPicture(r *http.Request) (*catalog.Picture, error) {
	name := r.FormValue("name")
	if preview := g.files.Progress().Preview; preview != nil && r.FormValue("preview") != "" {
		if i := slices.IndexFunc(preview.Thumbnails, func(p *catalog.Picture) bool { return p.Name == name }); i >= 0 {
			return preview.Thumbnails[i], nil
		}
	}
	if name != "" {
		return g.findPicture(r.Context(), name)
	}
	c, err := g.findDisc(r.Context(), r.FormValue("disc"))
	if err != nil {
		return nil, err
	}
	for _, item := range c.Names {
		if item.Value.Picture != nil {
			return item.Value.Picture, nil
		}
	}
	return nil, errNotFound
}

func (g *gallery) picture(w http.ResponseWriter, r *http.Request) error {
	p, err := g.findPicture(r.Context(), r.FormValue("name"))
	if err != nil {
		return err
	}
	folder, err := g.findFolder(cmp.Or(r.FormValue("as"), "jpeg"))
	if err != nil {
		return err
	}
	size, err := output.ParseSize(cmp.Or(r.FormValue("size"), output.Best.String()))
	if err != nil {
		return fmt.Errorf("%w: %w", errBadRequest, err)
	}
	res, has := size.Of(p)
	if !has {
		return errNotFound
	}
	salvage := r.FormValue("salvaged") != ""
	request := tree.Request{Picture: p, Resolution: res, Care: tree.Thorough, Urgency: urgencyOf(r)}
	return g.send(w, r, order{request, folder, output.DefaultQuality, salvage})
}
