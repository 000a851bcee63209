package gallery

import (
	"cmp"
	"context"
	_ "embed"
	"encoding/json"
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
	Made                string
	Discs               []discTile
	Pictures            []pictureTile
	Lacks               []lack
	Downloads           menu
	CanQuit             bool
	Scene               int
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
	// Key is the name as it goes in an address, which keeps bytes that are no text.
	Key, Name, Label   string
	Best               string
	Width, Height      int
	Scanned, Film, Lab string
	Mark               string
	Rescue             catalog.Rescue
}

type lack struct{ Label, Mark, Words, Detail string }

const day = "2 January 2006"

func (g *gallery) sheet(w http.ResponseWriter, r *http.Request) error {
	disc := r.FormValue("disc")
	p := page{
		Title:     text.Printable(cmp.Or(disc, g.Title)),
		Source:    text.Printable(g.Title),
		Disc:      disc,
		Downloads: menuOf(g.downloads, g.Views),
		CanQuit:   g.Quit != nil,
		Scene:     g.Scene,
	}
	if progress := g.files.Progress(); !progress.IsDone {
		p.addPreview(progress.Preview)
	} else if c, err := g.openDisc(r.Context(), disc); errors.Is(err, errNotFound) {
		return err
	} else if err != nil {
		p.addLack(fault.Report(disc, err))
	} else {
		p.add(c, g.discs)
	}
	p.IsSlow = p.IsOpening || g.files.IsSlow()
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Cache-Control", "no-store")
	if err := sheetTemplate().Execute(w, p); err != nil {
		return errors.Join(errBroken, err)
	}
	return nil
}

// openDisc tries again to read what could not be read before.
func (g *gallery) openDisc(ctx context.Context, name string) (*catalog.Catalog, error) {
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

// opening tells a page that was shown early how far the source has been read.
func (g *gallery) opening(w http.ResponseWriter, _ *http.Request) error {
	progress := g.files.Progress()
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	return json.NewEncoder(w).Encode(struct {
		IsDone     bool `json:"done"`
		Examined   int  `json:"examined"`
		Total      int  `json:"total"`
		HasPreview bool `json:"preview"`
	}{progress.IsDone, progress.Examined, progress.Total, progress.Preview != nil})
}

func (p *page) addPreview(preview *catalog.Preview) {
	if p.IsOpening = true; preview == nil {
		return
	}
	for _, thumbnail := range preview.Thumbnails {
		tile := tileOf(thumbnail, thumbnail.Name)
		tile.Best, tile.Width, tile.Height = output.Best.String(), 0, 0 // only the picture's header tells
		p.Pictures = append(p.Pictures, tile)
	}
}

func (p *page) add(c *catalog.Catalog, known *knownDiscs) {
	if !c.Info.Created.IsZero() {
		p.Made = c.Info.Created.Format(day)
	}
	shown := map[string]bool{}
	for _, item := range c.WithRescued {
		label := text.Printable(strings.TrimPrefix(item.Path, p.Disc+"/"))
		if disc := item.Value.Disc; disc != nil {
			p.Discs = append(p.Discs, discTile{item.Path, label, !disc.IsSlow(), known.summary(item.Path)})
		}
		if picture := item.Value.Picture; picture != nil {
			p.Pictures = append(p.Pictures, tileOf(picture, label))
			shown[picture.Path] = picture.Suspect(picture.Best) != nil || picture.Rescue == catalog.FromAttributes
		}
	}
	for _, problem := range c.Problems {
		if !problem.Harmless && !shown[problem.Path] { // otherwise its tile has the mark
			p.addLack(problem)
		}
	}
}

func (p *page) addLack(problem fault.Problem) {
	mark, words := inPlainWords(problem.Verdict)
	label := strings.TrimSuffix(path.Base(cmp.Or(problem.Path, p.Title)), ".PCD")
	p.Lacks = append(p.Lacks, lack{text.Printable(label), mark, words, text.Printable(problem.String())})
}

func tileOf(p *catalog.Picture, label string) pictureTile {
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
		tile.Scanned = p.Header.Scanned.UTC().Format(day)
	}
	if err := p.Suspect(p.Best); err != nil {
		tile.Mark, _ = inPlainWords(catalog.State{Cause: fault.CauseOf(err)}.Verdict())
	} else if p.Rescue != "" {
		tile.Mark = "Salvaged"
	}
	return tile
}
