package serve

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"path"
	"strings"

	"golang.org/x/net/webdav"

	"pcdfs/internal/job/serve/gallery"
	"pcdfs/internal/lazyfs"
	"pcdfs/internal/output"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/text"
)

const (
	methodPropfind = "PROPFIND"
	allowed        = "OPTIONS, GET, HEAD, PROPFIND"
)

// dav is read-only WebDAV. It offers no locks, from which Finder knows to mount read-only.
type dav struct {
	files          fs.StatFS
	secret, prefix string
}

// changing is a tree that shows one disc after another under the same names.
type changing interface {
	// Edition is another number for each disc.
	Edition() int
}

func newDAV(files fs.StatFS, secret string) *dav {
	return &dav{files, secret, "/" + secret + "/" + filesFolder}
}

func (d *dav) serve(w http.ResponseWriter, r *http.Request, name string) {
	name = cmp.Or(name, ".")
	switch r.Method {
	case http.MethodOptions:
		answerOptions(w)
	case http.MethodGet, http.MethodHead:
		d.get(w, r, name)
	case methodPropfind:
		d.propfind(w, r, d.files, d.prefix, name)
	default:
		w.Header().Set("Allow", allowed)
		http.Error(w, "A Photo CD is read-only.", http.StatusMethodNotAllowed)
	}
}

// serveParent answers for a folder above the tree, which holds only the named folders.
func (d *dav) serveParent(w http.ResponseWriter, r *http.Request, at string, folders ...string) {
	if r.Method == http.MethodOptions {
		answerOptions(w)
		return
	}
	var entries lazyfs.Fixed
	for _, name := range folders {
		entries = append(entries, lazyfs.Folder(name, lazyfs.Fixed{}))
	}
	d.propfind(w, r, lazyfs.FS{Root: entries}, strings.TrimSuffix(at, "/"), ".")
}

func answerOptions(w http.ResponseWriter) {
	w.Header().Set("Allow", allowed)
	w.Header()["DAV"] = []string{"1"} // some clients know it only in capitals
	w.Header()["MS-Author-Via"] = []string{"DAV"}
}

func fail(w http.ResponseWriter, r *http.Request, err error) {
	// A Mac's client takes a status of 500 or more for a missing file, and drops the file from its folder.
	isMac := strings.HasPrefix(r.UserAgent(), "WebDAVFS/") || strings.HasPrefix(r.UserAgent(), "WebDAVLib/")
	switch {
	case errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrInvalid):
		http.Error(w, "There is no such file.", http.StatusNotFound)
	case isMac && fault.IsTransient(err):
		http.Error(w, text.Printable(fault.Explain(err)), http.StatusLocked) // which it turns into EBUSY
	case isMac:
		http.Error(w, text.Printable(fault.Explain(err)), http.StatusUnprocessableEntity) // and this into EINVAL
	default:
		gallery.Fail(w, err)
	}
}

// propfind reads the listing first, since the library would leave out what it cannot read and report success.
func (d *dav) propfind(w http.ResponseWriter, r *http.Request, files fs.StatFS, prefix, name string) {
	info, err := files.Stat(name)
	if err != nil {
		fail(w, r, err)
		return
	}
	found := listing{name: name, self: d.describe(name, info), byName: map[string]fs.FileInfo{}}
	switch depth := r.Header.Get("Depth"); {
	case depth == "1" && info.IsDir():
		entries, err := fs.ReadDir(files, name)
		if err != nil {
			fail(w, r, err)
			return
		}
		for _, entry := range entries {
			inner, _ := entry.Info() // the tree's entries hold theirs
			described := d.describe(path.Join(name, entry.Name()), inner)
			found.entries, found.byName[entry.Name()] = append(found.entries, described), described
		}
	case strings.EqualFold(depth, "infinity"), depth == "" && info.IsDir():
		w.Header().Set("Content-Type", "application/xml; charset=utf-8")
		w.WriteHeader(http.StatusForbidden)
		_, _ = io.WriteString(w,
			`<?xml version="1.0" encoding="utf-8"?><error xmlns="DAV:"><propfind-finite-depth/></error>`)
		return
	}
	(&webdav.Handler{Prefix: prefix, FileSystem: found, LockSystem: webdav.NewMemLS()}).ServeHTTP(w, r)
}

func (d *dav) describe(name string, info fs.FileInfo) described {
	identity := fmt.Append(nil, d.secret, name, info.Size(), info.ModTime().Unix())
	if files, ok := d.files.(changing); ok {
		identity = fmt.Append(identity, " ", files.Edition())
	}
	sum := sha256.Sum256(identity)
	return described{info, fmt.Sprintf(`"%x"`, sum[:12])}
}

func (d *dav) get(w http.ResponseWriter, r *http.Request, name string) {
	file, err := d.files.Open(name)
	if err != nil {
		fail(w, r, err)
		return
	}
	defer file.Close()
	info, _ := file.Stat() // the tree's files hold theirs
	content, isFile := file.(io.ReadSeeker)
	if !isFile {
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		_, _ = io.WriteString(w, "This is a WebDAV folder. Connect to it with Explorer, Finder or rclone.\n")
		return
	}
	tag := d.describe(name, info).tag
	if lazyfs.IsVolatile(file) { // its parts from two requests may not fit together
		tag = "W/" + tag
	}
	if r.Method == http.MethodGet && r.Header.Get("If-None-Match") != tag {
		offset, n := wanted(r, info.Size())
		if err := lazyfs.Check(r.Context(), file, offset, n); err != nil {
			fail(w, r, err)
			return
		}
	}
	if _, ok := d.files.(changing); ok {
		w.Header().Set("Cache-Control", "no-cache")
	}
	w.Header().Set("ETag", tag)
	w.Header().Set("Content-Type", contentType(name))
	http.ServeContent(w, r, "", info.ModTime(), content)
}

var oneRange = text.Pattern(`^bytes=\d+-\d*$`)

// wanted returns the one range that a request is sure to get, or else the whole file.
func wanted(r *http.Request, size int64) (offset, n int64) {
	header, last := r.Header.Get("Range"), size-1
	if !oneRange().MatchString(header) || r.Header.Get("If-Range") != "" {
		return 0, size
	}
	_, _ = fmt.Sscanf(header, "bytes=%d-%d", &offset, &last) // the end may be left out
	return offset, max(min(last, size-1)+1-offset, 0)
}

// contentType knows only the files that pcdfs makes. A disc's own, such as its HTML, must not run in a browser.
func contentType(name string) string {
	if !strings.HasPrefix(name, output.OriginalFolder+"/") {
		switch path.Ext(name) {
		case ".png":
			return "image/png"
		case ".tif":
			return "image/tiff"
		case ".json":
			return "application/json"
		case ".txt":
			return "text/plain; charset=utf-8"
		}
	}
	return "application/octet-stream"
}
