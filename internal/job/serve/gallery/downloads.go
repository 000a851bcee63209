package gallery

import (
	"slices"
	"strings"

	"pcdfs/internal/output"
)

// download is a line of the viewer's menu.
type download struct{ Folder, Title, Words string }

// menu has the three downloads that most people want, in plain words, and then the others.
type menu struct{ Main, More []download }

var mainDownloads = []download{
	{"jpeg", "To share", "A JPEG, which opens anywhere"},
	{"dng", "To edit", "A DNG, for a raw photo editor"},
	{"rimm", "To archive", "A large TIFF, the master copy"},
}

func menuOf(folders []*output.Folder, views []string) (m menu) {
	for _, d := range mainDownloads {
		hasItsName := func(view string) bool { return strings.HasPrefix(strings.ToLower(view), d.Folder+"=") }
		if !slices.ContainsFunc(views, hasItsName) {
			m.Main = append(m.Main, d)
		}
	}
	for _, f := range folders {
		if !slices.ContainsFunc(m.Main, func(d download) bool { return d.Folder == f.Name }) {
			m.More = append(m.More, download{f.Name, f.Name, f.Purpose()})
		}
	}
	return m
}

// rank puts first the files that most people want.
func rank(f *output.Folder) int {
	return -slices.Index([]string{"srgb", "hdr"}, f.Name)
}
