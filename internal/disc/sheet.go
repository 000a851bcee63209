package disc

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"
)

// sheet is a file that describes a disc whose sectors are in other files.
type sheet struct {
	layout
	data []byte
	// find returns the file of that name, or nil.
	find func(name string) *File
	stem string // the sheet's name without its extension
	uses []string
}

func (f *folder) readSheet(file *File, parse func(*sheet) error) *image {
	s := &sheet{
		data: read(file, 0, int(file.Size)),
		find: func(name string) *File { return f.find(path.Dir(file.Path), name) },
		stem: strings.TrimSuffix(path.Base(file.Path), path.Ext(file.Path)),
	}
	err := s.parse(parse)
	if errors.Is(err, errAudioOnly) {
		return &image{foreign: err}
	}
	l := s.layout
	return &image{uses: s.uses, layout: func() (*layout, error) { return &l, err }}
}

var errAudioOnly = errors.New("this sheet lists only audio tracks, so it is not a Photo CD's")

func (s *sheet) parse(parse func(*sheet) error) error {
	err := parse(s)
	isData := func(sp span) bool { return !sp.audio }
	switch {
	case err != nil:
		s.uses = nil // the data files may still be readable without the sheet
		return err
	case len(s.spans) == 0:
		return errors.New("the sheet lists no tracks; try its data file by itself")
	case len(s.spans) > maxSpans:
		return errors.New("the sheet lists more tracks than a CD can have")
	case !slices.ContainsFunc(s.spans, isData):
		return errAudioOnly
	case len(s.uses) == 0:
		return s.problems[0].Err
	}
	return nil
}

// open returns a data file. If it is missing it is reported, and stands in as an
// empty file. A disc's only file is often renamed together with its sheet.
func (s *sheet) open(name string, only, audio bool) *File {
	file := s.find(name)
	for _, extension := range []string{path.Ext(name), ".bin", ".img", ".iso"} {
		if file == nil && only && extension != "" {
			file = s.find(s.stem + extension)
		}
	}
	if file == nil {
		err := fmt.Errorf("the sheet lists %q, which is not beside it; put it there", name)
		s.problems = append(s.problems, Problem{Err: err, Harmless: audio})
		return &File{ReaderAt: strings.NewReader("")}
	}
	if !slices.Contains(s.uses, file.Path) {
		s.uses = append(s.uses, file.Path)
	}
	return file
}

// frames reads a time written as minutes:seconds:frames.
func frames(msf string) (int, error) {
	parts, total := strings.Split(msf, ":"), 0
	for i, factor := range []int{0, 60, 75} {
		n, err := strconv.ParseUint(parts[min(i, len(parts)-1)], 10, 10)
		if err != nil || len(parts) != 3 {
			return 0, fmt.Errorf("%q is not a time such as 00:02:00", msf)
		}
		total = total*factor + int(n)
	}
	return total, nil
}

func lineError(number int, err error) error {
	return fmt.Errorf("line %d: %w; correct the sheet, or move it away and use its data file", number, err)
}
