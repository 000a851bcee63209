package gallery

import (
	"cmp"
	"fmt"
	"mime"
	"net/http"
	"path"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/tree"
)

const thumbnailQuality = 85

// urgencyOf returns how soon the page needs the response, as its scripts say in a header. On a slow drive, that decides
// which request is read first.
func urgencyOf(r *http.Request) volume.Urgency {
	switch r.Header.Get("Pcdfs-Urgency") {
	case "background":
		return volume.Background
	case "soon":
		return volume.Soon
	}
	return volume.Now
}

// send renders a picture, and answers with the file.
func (g *gallery) send(w http.ResponseWriter, r *http.Request, request renderRequest) error {
	isDownload := r.FormValue("download") != ""
	isForScreen := r.Header.Get("Sec-Fetch-Dest") == "image" || r.Header.Get("Pcdfs-For") == "screen"
	if isForScreen && !isDownload {
		request.folder = request.folder.ForBrowser()
	}
	file, err := g.render(r.Context(), request)
	if err != nil {
		return err
	}
	defer file.Close()
	name := file.grade.Name(windowsName(path.Base(request.Picture.Name)) + request.folder.Extension())
	if isDownload {
		offerAsDownload(w, name)
	}
	w.Header().Set("Cache-Control", "private, max-age=3600")
	if request.salvage { // the next read of the disc may give more of the picture
		w.Header().Set("Cache-Control", "no-store")
	}
	http.ServeContent(w, r, name, request.Picture.ModTime, file)
	return nil
}

func offerAsDownload(w http.ResponseWriter, name string) {
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
}

// serveThumbnail sends a small picture: Base/4, or Base/16 if the request has "small". If that resolution is damaged it
// sends the other.
func (g *gallery) serveThumbnail(w http.ResponseWriter, r *http.Request) error {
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
		if err = g.send(w, r, renderRequest{Request: request, folder: folder, quality: thumbnailQuality}); err == nil {
			break
		}
	}
	return err
}

// thumbnailPicture returns the picture whose thumbnail a request asks for. That is the named one, or with "preview" its
// copy in the disc's overview. A request without a name gets the disc's first picture.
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

// servePicture sends the picture "name" in the encoding "as", at the resolution "size". A damaged picture is an error
// unless the request has "salvaged".
func (g *gallery) servePicture(w http.ResponseWriter, r *http.Request) error {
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
	return g.send(w, r, renderRequest{request, folder, output.DefaultQuality, salvage})
}
