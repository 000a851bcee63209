package catalog

import (
	"io"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/host"
	"pcdfs/internal/source/volume"
)

// Tree is a folder or an archive of a source, with all its files as they lie there.
type Tree struct {
	Path string // in the source
	*volume.Tree
}

// OpenTree opens a folder of this computer without reading anything in it.
func OpenTree(dir string) (Tree, io.Closer, error) {
	tree, closer, err := host.OpenTree(dir)
	return Tree{Tree: tree}, closer, err
}

// Contents returns the account of one folder of the tree, taken as a source.
func (t Tree) Contents(dir string) (*Contents, error) {
	read := func() (*volume.Volume, error) { return t.Volume(dir) }
	c, err := (&Disc{read: read, at: &place{report: func(fault.Problem) {}}}).Open()
	if err != nil {
		return nil, err
	}
	return c.Flatten(), nil
}
