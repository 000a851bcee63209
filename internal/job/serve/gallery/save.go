package gallery

import (
	"archive/zip"
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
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

// leftOutFile names what a ZIP lacks, or has only in part. It is there only if there is something to name.
const leftOutFile = "LEFT OUT.txt"

// errBroken is a failure after the answer has begun.
var errBroken = errors.New("the answer was broken off")

// saver writes one ZIP. Each file is finished before any of it is sent, so none is in it in part.
type saver struct {
	*gallery
	zip     *zip.Writer
	taken   map[string]bool
	leftOut []string
}

// save answers with a ZIP of the chosen pictures, or of the whole disc.
func (g *gallery) save(w http.ResponseWriter, r *http.Request) error {
	if err := r.ParseForm(); err != nil {
		return fmt.Errorf("%w: %w", errBadRequest, err)
	}
	disc, isMasters := r.FormValue("disc"), r.FormValue("as") == "masters"
	c, err := g.findDisc(r.Context(), disc)
	if err != nil {
		return err
	}
	all, err := choose(c, r.Form["key"])
	if err != nil {
		return err
	}
	encoding := cmp.Or(r.FormValue("as"), "jpeg")
	if isMasters {
		encoding = "rimm"
	}
	folder, err := g.findFolder(encoding)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/zip")
	attach(w, portable(path.Base(cmp.Or(disc, g.Title)))+".zip")
	s := saver{gallery: g, zip: zip.NewWriter(w), taken: map[string]bool{volume.Fold(leftOutFile): true}}
	if err := s.write(r.Context(), all, folder, isMasters); err != nil {
		return errors.Join(errBroken, err)
	}
	return nil
}

// choose returns the pictures of a page that the keys name, or without keys all that is on it and in its discs.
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

func (s *saver) write(ctx context.Context, all *catalog.Contents, folder *output.Folder, isMasters bool) error {
	for _, problem := range all.Problems {
		if !problem.Harmless {
			s.leftOut = append(s.leftOut, problem.String())
		}
	}
	prefix := ""
	if isMasters {
		prefix = folder.Name
	}
	for _, p := range slices.Concat(all.Pictures, all.Rescued) {
		if err := s.addPicture(ctx, p, folder, path.Join(prefix, p.Name+folder.Extension())); err != nil {
			return err
		}
	}
	if isMasters {
		if err := s.addOriginals(ctx, all); err != nil {
			return err
		}
	}
	if len(s.leftOut) > 0 {
		note := "These are not whole, or could not be saved:\r\n"
		for _, line := range s.leftOut {
			note += "\r\n" + text.Printable(line) + "\r\n"
		}
		if err := s.store(leftOutFile, time.Now(), strings.NewReader(note)); err != nil {
			return err
		}
	}
	return s.zip.Close()
}

func (s *saver) addPicture(ctx context.Context, p *catalog.Picture, folder *output.Folder, name string) error {
	j, err := s.judge(ctx, p, volume.Now)
	if err != nil {
		return err
	}
	if !j.verdict.Whole {
		s.leftOut = append(s.leftOut, j.verdict.Problem().String())
	}
	if j.grade == output.NoPixels {
		return nil
	}
	request := tree.Request{Picture: p, Resolution: j.offered, Care: tree.Thorough, Urgency: volume.Now}
	file, err := s.make(ctx, order{Request: request, folder: folder, quality: output.DefaultQuality, salvage: true})
	if err != nil {
		s.leftOut = append(s.leftOut, fault.Report(p.Name, err).String())
		return ctx.Err()
	}
	grade := min(j.grade, file.grade) // the disc may have been read again, and worse
	if name = grade.Name(name); grade == output.Damaged {
		line := name + " is here, as good as it could be made"
		if p.Rescue != "" {
			line += ": " + string(p.Rescue)
		}
		s.leftOut = append(s.leftOut, line)
	}
	return s.add(name, p.ModTime, file.made)
}

func (s *saver) addOriginals(ctx context.Context, all *catalog.Contents) error {
	for _, track := range all.Audio {
		name := path.Join(track.Disc, fmt.Sprint("track ", track.Number))
		s.leftOut = append(s.leftOut, name+": sound is saved only by `pcdfs export`")
	}
	for _, original := range all.Originals {
		if sectors := original.File.Sectors; sectors != nil {
			if raw, err := sectors.Form2(); raw != nil || err != nil {
				s.leftOut = append(s.leftOut, original.Path+": its sound or video is saved whole only by `pcdfs export`")
			}
		}
		var gaps []volume.Gap
		file, err := spool(func(w io.WriterAt) (err error) {
			gaps, err = original.File.Copy(w)
			return err
		})
		if err == nil && len(gaps) > 0 {
			_ = file.Close()
			err = gaps[0].Err
		}
		if err != nil {
			s.leftOut = append(s.leftOut, fault.Report(original.Path, err).String())
		} else if err := s.add(path.Join(output.OriginalFolder, original.Name), original.File.ModTime, file); err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// add gives the file a name that no system takes for another's.
func (s *saver) add(name string, modified time.Time, file made) error {
	defer file.Close()
	parts := strings.Split(name, "/")
	for i := range parts {
		parts[i] = portable(parts[i])
	}
	name = strings.Join(parts, "/")
	for s.taken[volume.Fold(name)] {
		name = text.Marked(name, name)
	}
	s.taken[volume.Fold(name)] = true
	return s.store(name, modified, file)
}

// store gives a member's size and checksum before its content. Java's and Android's
// streaming readers refuse an uncompressed member that has them after it.
func (s *saver) store(name string, modified time.Time, content io.ReadSeeker) error {
	const hasDataDescriptor = 0x8
	sum := crc32.NewIEEE()
	size, err := io.Copy(sum, content)
	if err != nil {
		return err
	}
	if _, err := content.Seek(0, io.SeekStart); err != nil {
		return err
	}
	header := &zip.FileHeader{Name: name, Method: zip.Store, Modified: modified}
	header.SetMode(0o644)
	// CreateHeader fills in the times, the versions and the mark of a UTF-8 name, which CreateRaw does not.
	if _, err := zip.NewWriter(io.Discard).CreateHeader(header); err != nil {
		return err
	}
	header.Flags &^= hasDataDescriptor
	header.CRC32, header.CompressedSize64, header.UncompressedSize64 = sum.Sum32(), uint64(size), uint64(size)
	w, err := s.zip.CreateRaw(header)
	if err == nil {
		_, err = io.Copy(w, content)
	}
	return err
}

// portable returns a name that Windows can hold.
func portable(name string) string {
	return text.ForWindows(strings.ToValidUTF8(name, "_"))
}
