// Package fusefs mounts an unchanging io/fs.FS, read-only, on Linux and macOS.
//
// Files must implement io.ReaderAt. Inode numbers are hashes of paths, so they
// are the same in every mount. The kernel is told to keep entries, attributes
// and pages for as long as it likes.
//
// A process can deadlock if it uses a mount that it serves; use another process.
package fusefs
