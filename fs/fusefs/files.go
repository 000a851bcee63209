//go:build linux || darwin

package fusefs

import (
	"io"
	"io/fs"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"

	"pcdfs/internal/lazyfs"
	"pcdfs/internal/parallel"
)

// openFile is what the server needs of a file.
type openFile interface {
	io.ReaderAt
	io.Closer
}

func (s *server) Open(cancel <-chan struct{}, in *fuse.OpenIn, out *fuse.OpenOut) fuse.Status {
	if in.Flags&syscall.O_ACCMODE != syscall.O_RDONLY {
		return fuse.EROFS
	}
	name := s.nodes.path(in.NodeId)
	opened, code := interruptible(cancel, func() (fs.File, error) { return s.fsys.Open(name) },
		func(f fs.File) { _ = f.Close() })
	if !code.Ok() {
		return code
	}
	file, ok := opened.(openFile)
	if !ok {
		_ = opened.Close()
		return fuse.ENOTSUP
	}
	out.Fh = s.files.add(file)
	if !lazyfs.IsVolatile(opened) {
		out.OpenFlags = fuse.FOPEN_KEEP_CACHE
	}
	return fuse.OK
}

// loan is the reply to a read. The kernel copies it straight from memory that is borrowed from the file or from
// readBuffers, and go-fuse then calls Done, which gives that memory back.
type loan struct {
	fuse.ReadResult
	pieces   [][]byte
	giveBack func()
}

func (l loan) Slices() ([][]byte, fuse.Status) { return l.pieces, fuse.OK }
func (l loan) Done()                           { l.giveBack() }

func (s *server) Read(cancel <-chan struct{}, in *fuse.ReadIn, _ []byte) (fuse.ReadResult, fuse.Status) {
	file := s.files.get(in.Fh)
	if lender, _ := lazyfs.LenderOf(file); lender != nil && lender.IsReady() {
		// This read cannot stall, and starting a goroutine for each read would slow a copy down.
		cancel = nil
	}
	offset, n := int64(in.Offset), int64(in.Size) // go-fuse reuses the request once an interrupted read has returned
	read := func() (loan, error) { return borrow(file, offset, n) }
	result, code := interruptible(cancel, read, loan.Done)
	switch code {
	case fuse.OK:
		return result, code
	case fuse.EINTR:
		return nil, code
	}
	return nil, fuse.EIO // also if the source has vanished: a read of an open file does not give ENOENT
}

// readBuffers are used in place of go-fuse's buffers. A read that was interrupted goes on writing to its buffer,
// after go-fuse would have given that to another request.
var readBuffers parallel.Pool[[]byte]

// borrow returns n bytes of a file, or fewer at its end. After an error it returns no bytes at all, because the kernel
// would take a short reply for the end of the file, and a copy would be cut short without a message.
func borrow(file openFile, offset, n int64) (loan, error) {
	if lender, size := lazyfs.LenderOf(file); lender != nil && offset < size && n > 0 {
		pieces, giveBack, err := lender.Lend(offset, int(min(n, size-offset)))
		return loan{fuse.ReadResultVector(pieces), pieces, giveBack}, err
	}
	buffer := readBuffers.Get()
	got, err := file.ReadAt(parallel.Resize(buffer, int(n)), offset)
	if err != nil && err != io.EOF { //nolint:errorlint // a wrapped EOF is a failure, and only a bare one is the end
		return loan{}, err
	}
	pieces := [][]byte{(*buffer)[:got]}
	return loan{fuse.ReadResultVector(pieces), pieces, func() { readBuffers.Put(buffer) }}, nil
}

func (s *server) Release(_ <-chan struct{}, in *fuse.ReleaseIn) {
	_ = s.files.remove(in.Fh).Close() // the protocol has no way to report an error
}
