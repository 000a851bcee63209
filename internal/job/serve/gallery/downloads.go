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

// newMenu sorts the encodings and views into a menu. If a user's view has the name of a main download, it is listed
// under More, since the plain words would no longer describe it.
func newMenu(folders []*output.Folder, views []string) (m menu) {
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

// menuRank is the sort key of the More menu. It puts hdr first, then srgb, and then the rest.
func menuRank(f *output.Folder) int {
	return -slices.Index([]string{"srgb", "hdr"}, f.Name)
}
