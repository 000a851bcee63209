package keep

import (
	"context"
	"path"
	"slices"
	"strings"

	"pcdfs/internal/job/export"
	"pcdfs/internal/job/export/bagit"
	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
)

// takeExports deals with the exports, bags and kept folders in a source that has some discs as members.
//
// It reports each that is not whole, as the discs that are left in them cannot tell of those that are gone. It adds
// their bad copies to k. An export of loose pictures is a disc of its own: its pictures are taken out of d, and its
// folder of originals is returned.
func (k *keeper) takeExports(ctx context.Context, d *disc, members int) (loose []string, err error) {
	exports, unchecked, err := export.Find(ctx, d.contents.Trees)
	if err != nil {
		return nil, err
	}
	for _, f := range exports {
		for _, payload := range []string{".", bagit.PayloadFolder} {
			folder := path.Join(f.Path(), payload, output.OriginalFolder)
			isInIt := func(name string) bool { return strings.HasPrefix(name, folder+"/") }
			hasLoose := slices.ContainsFunc(d.contents.Pictures, func(p *catalog.Picture) bool { return isInIt(p.Path) })
			if hasLoose && d.hasOnHost(folder) {
				loose = append(loose, folder)
				d.contents.OmitWholly(isInIt)
			}
		}
	}
	if members+len(loose) == 0 { // the source is one disc, and its own export takes over what these lack
		return nil, nil
	}
	d.contents.Trees = nil // what they lack is no lack of the pictures that are left in d
	problems, err := export.NotWhole(ctx, exports)
	if err != nil {
		return nil, err
	}
	if problems = slices.Concat(unchecked, problems); len(problems) > 0 {
		k.done(&Result{Name: d.name, Unkept: problems})
	}
	bad, err := export.FindBadCopies(ctx, exports)
	bad.Mark(d.contents)
	k.bad = append(slices.Clip(k.bad), bad)
	return loose, err
}

// nameFromPath returns the last name in a path, leaving out the folders in which an export or a bag has its originals.
func nameFromPath(name string) string {
	for _, folder := range []string{output.OriginalFolder, bagit.PayloadFolder} {
		if outer := path.Dir(name); path.Base(name) != folder || outer == "." || outer == "/" {
			break
		}
		name = path.Dir(name)
	}
	return path.Base(name)
}
