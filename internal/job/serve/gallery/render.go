package gallery

import (
	"bytes"
	"context"
	"io"

	"pcdfs/decode"
	"pcdfs/internal/output"
	"pcdfs/internal/output/imagefile"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/scratch"
	"pcdfs/internal/tree"
)

// renderRequest asks for a picture as a file.
type renderRequest struct {
	tree.Request
	folder  *output.Folder // the encoding or view
	quality int            // of a JPEG
	salvage bool           // damaged pixels are accepted too
}

// finishedFile is a complete file that is ready to be sent. Large ones are temporary files on disk, so that slow
// clients hold no memory.
type finishedFile struct {
	*io.SectionReader
	io.Closer
}

// renderedFile is a finished file of a picture, with the grade of its pixels.
type renderedFile struct {
	finishedFile
	grade output.Grade
}

// withPlanes decodes a picture and passes it to use. It waits first for the source, and only then for one of the
// rendering slots, so that a slow drive does not block pictures that are in memory. It gives up when ctx ends.
func (g *gallery) withPlanes(ctx context.Context, r tree.Request, use func(catalog.Decoded) error) error {
	if err := g.files.Fetch(ctx, r); err != nil {
		return err
	}
	select {
	case g.renderings <- struct{}{}:
		defer func() { <-g.renderings }()
	case <-ctx.Done():
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return g.files.WithPlanes(ctx, r, use)
}

// render makes the file that a request asks for. The caller closes it.
func (g *gallery) render(ctx context.Context, request renderRequest) (file renderedFile, err error) {
	err = g.withPlanes(ctx, request.Request, func(d catalog.Decoded) (err error) {
		file.grade = output.GradeOf(request.Picture, d)
		if isRefused := file.grade == output.NoPixels || d.Err != nil && !request.salvage; isRefused {
			return d.Err
		}
		store := writeToDisk
		if request.Resolution < decode.Base {
			store = writeToMemory
		}
		file.finishedFile, err = store(func(w io.WriterAt) error {
			return request.folder.Write(w, request.Picture, d, request.quality)
		})
		return err
	})
	return file, err
}

// writeToMemory returns what write writes, as a file in memory.
func writeToMemory(write func(io.WriterAt) error) (finishedFile, error) {
	var memory imagefile.Memory
	err := write(&memory)
	content := io.NewSectionReader(bytes.NewReader(memory.Data), 0, int64(len(memory.Data)))
	return finishedFile{content, io.NopCloser(nil)}, err
}

// writeToDisk returns what write writes, as a temporary file that is removed when it is closed.
func writeToDisk(write func(io.WriterAt) error) (finishedFile, error) {
	file, err := scratch.File()
	if err != nil {
		return finishedFile{}, err
	}
	var size int64
	if err = write(file); err == nil {
		size, err = file.Seek(0, io.SeekEnd)
	}
	if err != nil {
		_ = file.Close()
		return finishedFile{}, scratch.Failure(err)
	}
	return finishedFile{io.NewSectionReader(file, 0, size), file}, nil
}
