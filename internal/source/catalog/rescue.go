package catalog

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"pcdfs/decode"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

// Rescue is how a picture was got that the source does not offer. It goes into the picture's description.
type Rescue string

// The ways of rescue.
const (
	FromAttributes Rescue = "its header is lost, and was rebuilt from its attribute sectors"
	FromSignature  Rescue = "no directory lists it, and it was found by its signature"
	FromOverview   Rescue = "this is only the thumbnail in the disc's overview"
)

// lostPicture is a file that should be a picture and has no header.
type lostPicture struct {
	file          *volume.File
	key, original string
}

// nameLost gives each lost picture the name that it has when it is rescued.
func (b *builder) nameLost() {
	var claims []claim
	for _, lost := range b.lost {
		p := &Picture{Path: path.Join(b.sourcePath, b.shown(lost.file.Path)), Serial: b.Info.Serial, File: lost.file}
		p.ModTime, p.Rescue, p.view = lost.file.ModTime, FromAttributes, decode.WithRebuiltHeader
		p.Label = b.Info.Label
		p.extension, p.extensionFiles = b.extensionOf(lost.key)
		p.head, p.disc = b.head, b.disc
		b.Lost, claims = append(b.Lost, p), append(claims, rescuedClaim(p, lost.file.Path, lost.original))
	}
	if len(claims) > 0 {
		settle(slices.Concat(b.names, claims), b.disc.paths.name, true)
	}
}

func rescuedClaim(p *Picture, name, original string) claim {
	return claim{wanted: pictureName(namePath(name, original)), source: name, member: Member{Picture: p}, got: &p.Name}
}

// rescue looks for what is left of the pictures that the source has lost.
func (b *builder) rescue() {
	var gone []string
	for _, lost := range b.lost {
		if !b.rescueHeader(lost) {
			gone = append(gone, lost.key)
		}
	}
	if b.volume.FindUnlisted != nil && fault.Serious(b.Problems) {
		for _, file := range b.volume.FindUnlisted() {
			if p, err := readPicture(file); err == nil {
				b.addRescued(p, FromSignature, file.Path, file.Path)
			}
		}
	}
	for _, item := range b.byFold {
		original, chosen := b.chosen(item.Value.Path)
		if chosen && (path.Base(item.Path) == "OVERVIEW.PCD" || item.Value.Path == b.volume.Chosen) {
			b.rescueThumbnails(item.Value, path.Dir(item.Path), original, gone)
		}
	}
}

func (b *builder) addRescued(p *Picture, how Rescue, name, original string) {
	p.Rescue, p.Path, p.Serial = how, path.Join(b.sourcePath, b.shown(p.File.Path)), b.Info.Serial
	p.head, p.disc = b.head, b.disc
	p.Label = b.Info.Label
	b.rescued = append(b.rescued, rescuedClaim(p, name, original))
}

// rebuiltHeader returns the header that a file's attribute sectors give.
func rebuiltHeader(file *volume.File) (decode.Header, error) {
	content := &volume.Watched{ReaderAt: file} // the rebuilding passes over the sectors that it cannot read
	header, err := decode.ReadHeader(decode.WithRebuiltHeader(content))
	if err != nil {
		err = cmp.Or(content.Err(), err)
	}
	return header, err
}

func (b *builder) rescueHeader(lost lostPicture) bool {
	p := &Picture{File: lost.file, ModTime: lost.file.ModTime, size: lost.file.Size, view: decode.WithRebuiltHeader}
	header, err := rebuiltHeader(lost.file)
	if fault.IsTransient(err) {
		b.problem(lost.file.Path, err)
	}
	if err != nil {
		return false
	}
	p.Header, p.Best = header, header.Highest
	b.addRescued(p, FromAttributes, lost.file.Path, lost.original)
	return true
}

func (b *builder) rescueThumbnails(overview *volume.File, top, original string, gone []string) {
	turns, err := decode.ReadOverview(overview)
	if fault.IsTransient(err) {
		b.problem(overview.Path, err)
	}
	if err != nil || len(turns) == 0 {
		return
	}
	numbers, renamed := b.absentNumbers(top, len(turns))
	if len(numbers) <= renamed {
		numbers = nil
	} else if !b.tops[top] || b.Info.Container == volume.SingleFile { // or the count has said so
		b.problem("", fault.New(fault.AbsentPicture, "%s has the thumbnails of %d pictures that are not there",
			overview.Path, len(numbers)))
	}
	for number := 1; number <= len(turns); number++ {
		name := fmt.Sprintf("IMG%04d.PCD", number)
		isLost := func(key string) bool { return path.Base(key) == name && isBelow(key, top) }
		if !slices.Contains(numbers, number) && !slices.ContainsFunc(gone, isLost) {
			continue
		}
		p := thumbnailOf(overview, number-1, turns[number-1])
		if len(b.byFold.Below(strings.TrimPrefix(top+"/IMAGES/", "./"))) > 0 || path.Base(top) == volume.TopFolder {
			name = "IMAGES/" + name
		}
		b.addRescued(p, FromOverview, path.Join(path.Dir(overview.Path), name), path.Join(path.Dir(original), name))
	}
}
