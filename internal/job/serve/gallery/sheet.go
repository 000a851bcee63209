package gallery

import (
	"cmp"
	"context"
	_ "embed"
	"errors"
	"html/template"
	"net/http"
	"net/url"
	"path"
	"strings"
	"sync"

	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/text"
)

//go:embed sheet.html
var sheetHTML string

var sheetTemplate = sync.OnceValue(
	func() *template.Template { return template.Must(template.New("").Parse(sheetHTML)) },
)

// page is what the template shows: the source, or one disc of it.
type page struct {
	Title, Source, Disc string
	// Made is the day on which the disc was written, if that is known.
	Made      string
	Discs     []discTile
	Pictures  []pictureTile
	Problems  []problemRow
	Downloads menu
	CanQuit   bool
	Scene     int
	// IsOpening means that the pictures' headers are still being read. Pictures is then the preview, if there is one.
	IsOpening bool
	// IsSlow means that the source is as slow as a drive.
	IsSlow bool
}

type discTile struct {
	Name, Label string
	HasCover    bool
	Summary     discSummary
}

type pictureTile struct {
	// Key is Name escaped for an address. Unlike Name, it survives in HTML if it has bytes that are not UTF-8. Label is
	// the name as it is shown.
	Key, Name, Label   string
	Best               string
	Width, Height      int
	Scanned, Film, Lab string
	Mark               string
	Rescue             catalog.Rescue
}

// problemRow is an entry of the list under the sheet, for something that cannot be shown.
type problemRow struct{ Label, Mark, Words, Detail string }

const dayLayout = "2 January 2006"

// serveSheet sends the contact sheet of the source, or of its disc "disc". It does not wait for a source that is still
// being opened: the page then follows the progress.
func (g *gallery) serveSheet(w http.ResponseWriter, r *http.Request) error {
	disc := r.FormValue("disc")
	p := page{
		Title:     text.Printable(cmp.Or(disc, g.Title)),
		Source:    text.Printable(g.Title),
		Disc:      disc,
		Downloads: newMenu(g.downloads, g.Views),
		CanQuit:   g.Quit != nil,
		Scene:     g.Scene,
	}
	if progress := g.files.Progress(); !progress.IsDone {
		p.addPreview(progress.Preview)
	} else if c, err := g.findDiscWithRetry(r.Context(), disc); errors.Is(err, errNotFound) {
		return err
	} else if err != nil {
		p.addProblem(fault.Report(disc, err))
	} else {
		p.addCatalog(c, g.discs)
	}
	p.IsSlow = p.IsOpening || g.files.IsSlow()
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Cache-Control", "no-store")
	if err := sheetTemplate().Execute(w, p); err != nil {
		return errors.Join(errMidResponse, err)
	}
	return nil
}

// findDiscWithRetry is findDisc, but tries once more to read the headers that could not be read before. Reloading the
// page therefore recovers from a transient failure.
func (g *gallery) findDiscWithRetry(ctx context.Context, name string) (*catalog.Catalog, error) {
	c, err := g.findDisc(ctx, name)
	if err != nil {
		return nil, err
	}
	for _, item := range c.Names {
		if item.Value.Unread != nil {
			item.Value.Unread.Retry()
			return g.findDisc(ctx, name)
		}
	}
	return c, nil
}

// progressResponse is a tree.Progress as opening.js takes it.
type progressResponse struct {
	IsDone     bool `json:"done"`
	Examined   int  `json:"examined"`
	Total      int  `json:"total"`
	HasPreview bool `json:"preview"`
}

// serveProgress tells a page how far the opening of the source has got.
func (g *gallery) serveProgress(w http.ResponseWriter, _ *http.Request) error {
	progress := g.files.Progress()
	return sendJSON(w, progressResponse{progress.IsDone, progress.Examined, progress.Total, progress.Preview != nil})
}

// addPreview fills the page of a source that is still being opened with the thumbnails of the disc's overview. The
// preview may be nil.
func (p *page) addPreview(preview *catalog.Preview) {
	p.IsOpening = true
	if preview == nil {
		return
	}
	for _, thumbnail := range preview.Thumbnails {
		tile := newPictureTile(thumbnail, thumbnail.Name)
		tile.Best, tile.Width, tile.Height = output.Best.String(), 0, 0 // unknown until the picture's header is read
		p.Pictures = append(p.Pictures, tile)
	}
}

// addCatalog fills the page with a catalog's discs, pictures and problems.
func (p *page) addCatalog(c *catalog.Catalog, known *knownDiscs) {
	if !c.Info.Created.IsZero() {
		p.Made = c.Info.Created.Format(dayLayout)
	}
	isMarkedOnTile := map[string]bool{}
	for _, item := range c.WithRescued {
		label := text.Printable(strings.TrimPrefix(item.Path, p.Disc+"/"))
		if disc := item.Value.Disc; disc != nil {
			p.Discs = append(p.Discs, discTile{item.Path, label, !disc.IsSlow(), known.summary(item.Path)})
		}
		if picture := item.Value.Picture; picture != nil {
			p.Pictures = append(p.Pictures, newPictureTile(picture, label))
			isMarkedOnTile[picture.Path] = picture.Suspect(picture.Best) != nil || picture.Rescue == catalog.FromAttributes
		}
	}
	for _, problem := range c.Problems {
		if !problem.Harmless && !isMarkedOnTile[problem.Path] {
			p.addProblem(problem)
		}
	}
}

func (p *page) addProblem(problem fault.Problem) {
	mark, words := inPlainWords(problem.Verdict)
	label := strings.TrimSuffix(path.Base(cmp.Or(problem.Path, p.Title)), ".PCD")
	p.Problems = append(p.Problems, problemRow{text.Printable(label), mark, words, text.Printable(problem.String())})
}

func newPictureTile(p *catalog.Picture, label string) pictureTile {
	tile := pictureTile{
		Key:    url.QueryEscape(p.Name),
		Name:   p.Name,
		Label:  label,
		Best:   p.Best.String(),
		Film:   text.Printable(cmp.Or(p.Header.Film, p.Header.Medium)),
		Lab:    text.Printable(p.Header.Photofinisher),
		Rescue: p.Rescue,
	}
	tile.Width, tile.Height = p.Header.Rotation.Upright(p.Best)
	if !p.Header.Scanned.IsZero() {
		tile.Scanned = p.Header.Scanned.UTC().Format(dayLayout)
	}
	if err := p.Suspect(p.Best); err != nil {
		tile.Mark, _ = inPlainWords(catalog.State{Cause: fault.CauseOf(err)}.Verdict())
	} else if p.Rescue != "" {
		tile.Mark = "Salvaged"
	}
	return tile
}
