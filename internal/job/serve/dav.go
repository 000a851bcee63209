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

	"pcdfs/internal/job/serve/gallery"
	"pcdfs/internal/lazyfs"
	"pcdfs/internal/output"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/text"
)

const (
	methodPropfind = "PROPFIND"
	allowedMethods = "OPTIONS, GET, HEAD, PROPFIND"
)

// dav serves a tree as read-only WebDAV. It offers no locks, which tells Finder to mount it read-only.
type dav struct {
	files  fs.StatFS
	secret string
}

// changingFS is a tree that shows one disc after another under the same names, as package desk does.
type changingFS interface {
	// Edition returns a number that differs for each disc.
	Edition() int
}

// serve answers a request for the file or folder at name in the tree. The top is "".
func (d *dav) serve(w http.ResponseWriter, r *http.Request, name string) {
	name = cmp.Or(name, ".")
	switch r.Method {
	case http.MethodOptions:
		answerOptions(w)
	case http.MethodGet, http.MethodHead:
		d.get(w, r, name)
	case methodPropfind:
		d.propfind(w, r, d.files, "/"+d.secret+"/"+filesFolder, name)
	default:
		w.Header().Set("Allow", allowedMethods)
		http.Error(w, "A Photo CD is read-only.", http.StatusMethodNotAllowed)
	}
}

// serveParent answers OPTIONS or PROPFIND for a folder above the tree. That folder lies at the URL path at, and seems
// to hold only the given folders.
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
	w.Header().Set("Allow", allowedMethods)
	w.Header()["DAV"] = []string{"1"} // some clients know it only in capitals
	w.Header()["MS-Author-Via"] = []string{"DAV"}
}

// answerError answers with the status that stands for an error of the tree.
func answerError(w http.ResponseWriter, r *http.Request, err error) {
	// A Mac's client takes a status of 500 or more for a missing file, and drops the file from its folder.
	isMac := strings.HasPrefix(r.UserAgent(), "WebDAVFS/") || strings.HasPrefix(r.UserAgent(), "WebDAVLib/")
	switch {
	case errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrInvalid):
		http.Error(w, "There is no such file.", http.StatusNotFound)
	case isMac && fault.IsTransient(err):
		http.Error(w, text.Printable(fault.Explain(err)), http.StatusLocked) // programs there get EBUSY
	case isMac:
		http.Error(w, text.Printable(fault.Explain(err)), http.StatusUnprocessableEntity) // they get EINVAL
	default:
		gallery.Fail(w, err)
	}
}

// describe adds a content type and an ETag to a file's information. The ETag differs from one server to the next, and
// from one disc to the next, since either may have other content under the same name, size and time.
func (d *dav) describe(name string, info fs.FileInfo) resource {
	identity := fmt.Append(nil, d.secret, name, info.Size(), info.ModTime().Unix())
	if files, ok := d.files.(changingFS); ok {
		identity = fmt.Append(identity, " ", files.Edition())
	}
	sum := sha256.Sum256(identity)
	return resource{info, fmt.Sprintf(`"%x"`, sum[:12]), contentType(name)}
}

// get sends a file. It first checks that the requested bytes can be read, because once the status has been sent
// the only way to report damage is to cut the connection.
func (d *dav) get(w http.ResponseWriter, r *http.Request, name string) {
	file, err := d.files.Open(name)
	if err != nil {
		answerError(w, r, err)
		return
	}
	defer file.Close()
	content, isFile := file.(io.ReadSeeker)
	if !isFile {
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		_, _ = io.WriteString(w, "This is a WebDAV folder. Connect to it with Explorer, Finder or rclone.\n")
		return
	}
	info, _ := file.Stat() // it cannot fail in a lazyfs.FS
	described := d.describe(name, info)
	if lazyfs.IsVolatile(file) { // a weak ETag keeps a client from joining the ranges of two requests
		described.etag = "W/" + described.etag
	}
	if sendsContent := r.Method == http.MethodGet && r.Header.Get("If-None-Match") != described.etag; sendsContent {
		offset, n := rangeToCheck(r, info.Size())
		if err := lazyfs.Check(r.Context(), file, offset, n); err != nil {
			answerError(w, r, err)
			return
		}
	}
	if _, ok := d.files.(changingFS); ok {
		w.Header().Set("Cache-Control", "no-cache")
	}
	w.Header().Set("ETag", described.etag)
	w.Header().Set("Content-Type", described.contentType)
	http.ServeContent(w, r, "", info.ModTime(), content)
}

var oneRange = text.Pattern(`^bytes=\d+-\d*$`)

// rangeToCheck returns a range that covers all that http.ServeContent may send of a file: the range of the request if
// it asks unconditionally for a single one, and otherwise the whole file.
func rangeToCheck(r *http.Request, size int64) (offset, n int64) {
	header, last := r.Header.Get("Range"), size-1
	if !oneRange().MatchString(header) || r.Header.Get("If-Range") != "" {
		return 0, size
	}
	_, _ = fmt.Sscanf(header, "bytes=%d-%d", &offset, &last) // the end may be left out
	return offset, max(min(last, size-1)+1-offset, 0)
}

// contentType returns the media type of the file at a path in the tree. Only the files that pcdfs makes get a specific
// one. A disc's own files, such as HTML, must not be run by a browser at an address that holds the secret.
func contentType(name string) string {
	if !strings.HasPrefix(name, output.OriginalFolder+"/") {
		switch path.Ext(name) {
		case ".png":
			return "image/png"
		case ".jpg":
			return "image/jpeg"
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
