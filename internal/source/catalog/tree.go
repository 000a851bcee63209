package catalog

import (
	"io"
	"strings"

	"pcdfs/internal/lazyfs"
	"pcdfs/internal/source/host"
	"pcdfs/internal/source/volume"
)

// Tree is a folder, an archive or a disc of a source as a plain file system: no file is left out,
// and no disc image is opened. It is how an export that lies inside a source is found and read.
type Tree struct {
	Path string // in the source
	*volume.Tree
}

// OpenTree opens a folder of this computer as a Tree, without reading anything in it.
func OpenTree(dir string) (Tree, io.Closer, error) {
	tree, closer, err := host.OpenTree(dir)
	return Tree{Tree: tree}, closer, err
}

// Contents opens one folder of the tree as a source, and returns all that it holds.
func (t Tree) Contents(dir string) (*Contents, error) {
	read := func() (*volume.Volume, error) { return t.Volume(dir) }
	c, err := (&Disc{read: read, settings: settings{report: ignoreProblem}}).Open()
	if err != nil {
		return nil, err
	}
	return c.Flatten(), nil
}

// treeOfDisc returns the files of a disc as a tree.
func treeOfDisc(files lazyfs.Index[*volume.File]) *volume.Tree {
	list := func(dir string) (*volume.Volume, error) {
		prefix := prefixOf(dir)
		v := &volume.Volume{Info: volume.Info{Container: volume.Folder}, Chosen: "."}
		for _, item := range files.Below(prefix) {
			file := *item.Value
			file.Path = strings.TrimPrefix(file.Path, prefix)
			v.Add(&file)
		}
		return v, nil
	}
	return &volume.Tree{FS: (&volume.Volume{Files: files}).Sub(""), Volume: list}
}

// treesOf returns the trees of a volume. An archive that holds one disc image has two: its own and the disc's.
func treesOf(v *volume.Volume) (trees []*volume.Tree) {
	if v.Tree != nil {
		trees = append(trees, v.Tree)
	}
	if isDiscContainer(v.Info.Container) {
		trees = append(trees, treeOfDisc(v.Files))
	}
	return trees
}
