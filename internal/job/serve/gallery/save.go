package gallery

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
	"time"

	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
	"pcdfs/internal/tree"
)

// leftOutFile is the note in a ZIP that names what is missing from it or damaged. A ZIP without problems has no such
// note.
const leftOutFile = "LEFT OUT.txt"

// saver writes one ZIP. It finishes each file before it sends any of it, so that a failure leaves no half file there.
type saver struct {
	*gallery
	zip *zipWriter
	// folder is the encoding of the pictures.
	folder *output.Folder
	// isMasters means that the pictures go in a folder named after their encoding, with the originals beside it.
	isMasters bool
	// notes are the lines of leftOutFile.
	notes []string
}

// serveZIP answers with a ZIP of the pictures that the form's keys name, or of the whole disc if it has no keys.
// Its field "as" is an encoding, or "masters" for rimm files and the originals.
func (g *gallery) serveZIP(w http.ResponseWriter, r *http.Request) error {
	if err := r.ParseForm(); err != nil {
		return fmt.Errorf("%w: %w", errBadRequest, err)
	}
	disc, encoding := r.FormValue("disc"), cmp.Or(r.FormValue("as"), "jpeg")
	c, err := g.findDisc(r.Context(), disc)
	if err != nil {
		return err
	}
	contents, err := choose(c, r.Form["key"])
	if err != nil {
		return err
	}
	s := saver{gallery: g, zip: newZIPWriter(w), isMasters: encoding == "masters"}
	if s.isMasters {
		encoding = "rimm"
	}
	if s.folder, err = g.findFolder(encoding); err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/zip")
	offerAsDownload(w, windowsName(path.Base(cmp.Or(disc, g.Title)))+".zip")
	if err := s.write(r.Context(), contents); err != nil {
		return errors.Join(errMidResponse, err)
	}
	return nil
}

// choose returns the pictures of a catalog that the keys name, with their original files. Without keys it returns all
// that is in the catalog and in its discs.
func choose(c *catalog.Catalog, keys []string) (*catalog.Contents, error) {
	if len(keys) == 0 {
		return c.Flatten(), nil
	}
	all := c.WithoutDiscs()
	chosen, files := map[string]bool{}, map[*volume.File]bool{}
	for _, key := range keys {
		name, _ := url.QueryUnescape(key) // a bad key is not found
		chosen[name] = true
	}
	isOther := func(p *catalog.Picture) bool { return !chosen[p.Name] }
	all.Pictures, all.Rescued = slices.DeleteFunc(all.Pictures, isOther), slices.DeleteFunc(all.Rescued, isOther)
	if len(all.Pictures)+len(all.Rescued) != len(chosen) {
		return nil, errNotFound
	}
	for _, p := range slices.Concat(all.Pictures, all.Rescued) {
		for _, file := range p.Files() {
			files[file] = true
		}
	}
	all.Originals = slices.DeleteFunc(all.Originals, func(o catalog.Original) bool { return !files[o.File] })
	all.Problems, all.Audio = nil, nil
	return all, nil
}

// write writes the whole ZIP. Its error, like those of the methods that it calls, means that the ZIP cannot be
// finished. A picture or file that cannot be read is no error, and goes in the note.
func (s *saver) write(ctx context.Context, contents *catalog.Contents) error {
	for _, problem := range contents.Problems {
		if !problem.Harmless {
			s.note(problem.String())
		}
	}
	for _, p := range slices.Concat(contents.Pictures, contents.Rescued) {
		if err := s.addPicture(ctx, p); err != nil {
			return err
		}
	}
	if s.isMasters {
		if err := s.addOriginals(ctx, contents); err != nil {
			return err
		}
	}
	if err := s.addNotes(); err != nil {
		return err
	}
	return s.zip.close()
}

func (s *saver) note(line string) { s.notes = append(s.notes, line) }

func (s *saver) addNotes() error {
	if len(s.notes) == 0 {
		return nil
	}
	content := "These are not whole, or could not be saved:\r\n"
	for _, line := range s.notes {
		content += "\r\n" + text.Printable(line) + "\r\n"
	}
	return s.zip.store(leftOutFile, time.Now(), strings.NewReader(content))
}

// addPicture adds the best version of a picture that has pixels, and notes what is wrong with the picture.
func (s *saver) addPicture(ctx context.Context, p *catalog.Picture) error {
	j, err := s.judge(ctx, p, volume.Now)
	if err != nil {
		return err
	}
	if !j.verdict.Whole {
		s.note(j.verdict.Problem().String())
	}
	if j.grade == output.NoPixels {
		return nil
	}
	request := tree.Request{Picture: p, Resolution: j.offered, Care: tree.Thorough, Urgency: volume.Now}
	file, err := s.render(ctx,
		renderRequest{Request: request, folder: s.folder, quality: output.DefaultQuality, salvage: true})
	if err != nil {
		s.note(fault.Report(p.Name, err).String())
		return ctx.Err()
	}
	defer file.Close()
	grade := min(j.grade, file.grade) // the disc may have been read a second time, with a worse result
	name := grade.Name(p.Name + s.folder.Extension())
	if s.isMasters {
		name = path.Join(s.folder.Name, name)
	}
	if grade == output.Damaged {
		line := name + " is here, as good as it could be made"
		if p.Rescue != "" {
			line += ": " + string(p.Rescue)
		}
		s.note(line)
	}
	return s.zip.add(name, p.ModTime, file)
}

// addOriginals adds the source's own files, and notes the audio tracks, which a ZIP does not get.
func (s *saver) addOriginals(ctx context.Context, contents *catalog.Contents) error {
	for _, track := range contents.Audio {
		s.note(path.Join(track.Disc, fmt.Sprint("track ", track.Number)) + ": audio is saved only by `pcdfs export`")
	}
	for _, original := range contents.Originals {
		if err := cmp.Or(s.addOriginal(original), ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}

// addOriginal adds a file of the source if all of it can be read, and otherwise notes why it cannot.
func (s *saver) addOriginal(original catalog.Original) error {
	if mayHaveLongSectors(original.File) {
		s.note(original.Path + ": its audio or video is saved whole only by `pcdfs export`")
	}
	var gaps []volume.Gap
	file, err := writeToDisk(func(w io.WriterAt) (err error) {
		gaps, err = original.File.Copy(w)
		return err
	})
	if err != nil {
		s.note(fault.Report(original.Path, err).String())
		return nil
	}
	defer file.Close()
	if len(gaps) > 0 {
		s.note(fault.Report(original.Path, gaps[0].Err).String())
		return nil
	}
	return s.zip.add(path.Join(output.OriginalFolder, original.Name), original.File.ModTime, file)
}

// mayHaveLongSectors reports whether a file has Form 2 sectors, or whether that cannot be found out. Such a sector
// holds 2,324 bytes of audio or video, of which an ordinary read gives only 2,048.
func mayHaveLongSectors(file *volume.File) bool {
	if file.Sectors == nil {
		return false
	}
	raw, err := file.Sectors.Form2()
	return raw != nil || err != nil
}
