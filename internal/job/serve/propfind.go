package serve

import (
	"context"
	"io"
	"io/fs"
	"net/http"
	"path"
	"strings"

	"golang.org/x/net/webdav"
)

// propfind describes the file or folder at name in files, which are served below the URL path prefix. It reads a folder
// itself before it calls package webdav, which would leave out the entries that it cannot read and report success.
//
// Each entry takes about 620 bytes of the response, and by default Windows refuses one of over 1 MB.
func (d *dav) propfind(w http.ResponseWriter, r *http.Request, files fs.StatFS, prefix, name string) {
	info, err := files.Stat(name)
	if err != nil {
		answerError(w, r, err)
		return
	}
	found := propfindFS{name: name, self: d.describe(name, info), byName: map[string]fs.FileInfo{}}
	depth := r.Header.Get("Depth")
	if isRecursive := strings.EqualFold(depth, "infinity") || depth == "" && info.IsDir(); isRecursive {
		refuseInfiniteDepth(w)
		return
	}
	if depth == "1" && info.IsDir() {
		if err := d.addEntries(&found, files); err != nil {
			answerError(w, r, err)
			return
		}
	}
	(&webdav.Handler{Prefix: prefix, FileSystem: found, LockSystem: webdav.NewMemLS()}).ServeHTTP(w, r)
}

// addEntries reads the folder that found describes, and adds its entries to found.
func (d *dav) addEntries(found *propfindFS, files fs.FS) error {
	entries, err := fs.ReadDir(files, found.name)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		info, _ := entry.Info() // it cannot fail in a lazyfs.FS
		described := d.describe(path.Join(found.name, entry.Name()), info)
		found.entries, found.byName[entry.Name()] = append(found.entries, described), described
	}
	return nil
}

// refuseInfiniteDepth refuses to list a whole tree, which would open every disc of a collection. See RFC 4918, 9.1.
func refuseInfiniteDepth(w http.ResponseWriter) {
	w.Header().Set("Content-Type", "application/xml; charset=utf-8")
	w.WriteHeader(http.StatusForbidden)
	_, _ = io.WriteString(w, `<?xml version="1.0" encoding="utf-8"?><error xmlns="DAV:"><propfind-finite-depth/></error>`)
}

// resource is a file or folder as PROPFIND describes it. Package webdav would open and read a file to find its
// content type, which would decode a picture, unless the FileInfo has these methods.
type resource struct {
	fs.FileInfo
	etag, contentType string
}

func (r resource) ETag(context.Context) (string, error)        { return r.etag, nil }
func (r resource) ContentType(context.Context) (string, error) { return r.contentType, nil }

// propfindFS is the file system that package webdav gets for one PROPFIND. It holds the file or folder that was asked
// about and that folder's entries, which have all been read beforehand.
type propfindFS struct {
	webdav.FileSystem // nil: PROPFIND writes nothing
	name              string
	self              fs.FileInfo
	entries           []fs.FileInfo
	byName            map[string]fs.FileInfo
}

func (p propfindFS) Stat(_ context.Context, name string) (fs.FileInfo, error) {
	name = path.Clean(strings.Trim(name, "/"))
	if name == p.name {
		return p.self, nil
	}
	if info := p.byName[path.Base(name)]; info != nil {
		return info, nil
	}
	return nil, fs.ErrNotExist
}

func (p propfindFS) OpenFile(ctx context.Context, name string, _ int, _ fs.FileMode) (webdav.File, error) {
	info, err := p.Stat(ctx, name)
	return propfindFile{info: info, entries: p.entries}, err
}

// propfindFile is an open file or folder of a propfindFS.
type propfindFile struct {
	webdav.File // nil: PROPFIND reads no content
	info        fs.FileInfo
	entries     []fs.FileInfo
}

func (f propfindFile) Stat() (fs.FileInfo, error)         { return f.info, nil }
func (f propfindFile) Readdir(int) ([]fs.FileInfo, error) { return f.entries, nil }
func (f propfindFile) Close() error                       { return nil }
