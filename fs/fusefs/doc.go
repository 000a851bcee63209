// Package fusefs mounts an unchanging io/fs.FS, read-only, on Linux and macOS.
//
// Files must implement io.ReaderAt. Inode numbers are hashes of paths, so they
// are the same in every mount. The kernel is told to keep entries, attributes
// and pages for as long as it likes.
//
// The mount is not fit for export by NFS. FUSE's export support is not asked for, so
// a file handle is stale once the kernel has dropped the inode, and in any later mount.
//
// A process can deadlock if it uses a mount that it serves; use another process.
package fusefs
