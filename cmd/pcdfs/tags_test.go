//go:build system

package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

// tags are what exiftool reads of a file, by group and name. Among expected tags, "" stands for one that is absent.
type tags map[string]string

// tagsIn returns the tags of the pictures in some files or folders, by path.
func tagsIn(t *testing.T, dir string, paths ...string) map[string]tags {
	t.Helper()
	out, _ := testenv.Run(t, dir, "exiftool",
		append([]string{"-json", "-G0", "-r", "-i", "original", "-i", "metadata", "--ext", "json"}, paths...)...)
	var files []map[string]json.RawMessage
	testenv.Check(t, json.Unmarshal([]byte(out), &files))
	byPath := map[string]tags{}
	for _, file := range files {
		found := tags{}
		for name, raw := range file {
			value := string(raw)
			_ = json.Unmarshal(raw, &value) // a number or a list stays as it is written
			found[name] = value
		}
		byPath[found["SourceFile"]] = found
	}
	return byPath
}

func expectTags(t *testing.T, files map[string]tags, name string, want tags) {
	t.Helper()
	if files[name] == nil {
		t.Fatalf("%s is not among %q", name, slices.Sorted(maps.Keys(files)))
	}
	for tag, value := range want {
		if got := files[name][tag]; got != value {
			t.Errorf("%s: %s is %q, want %q", name, tag, got, value)
		}
	}
}

// discOf returns the files of a disc with a serial number and some pictures.
func discOf(serial string, pacs ...[]byte) synth.Files {
	files := synth.Files{"PHOTO_CD/INFO.PCD": synth.Info(serial, len(pacs))}
	for i, pac := range pacs {
		files[synth.ImagePath(i+1)] = pac
	}
	return files
}

func TestTagsOfTheRealPicture(t *testing.T) {
	const (
		title   = `Åsa & Bo <1994>`
		scanned = "1994:02:14 13:03:36"
		id      = "8ea1af07922d40d02efcf8338a0693c2" // libraries store it, so it may never change
	)
	pac := testenv.Read(t, testenv.Corpus(t, "real/Portrait.PCD"))
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.iso": synth.ISO(discOf("AB1234", small(), pac))})
	pcdfs(t, dir, exitOK, "export", "a.iso", "out", "--resolutions", "base16", "--encodings", "jpeg,hdr,srgb,rimm,dng",
		"--title", title, "--view", "j=jpeg,date=1994", "--view", "p=srgb,date=1994-07", "--view", "t=rimm,date=1994-07-20")
	files := tagsIn(t, dir+"/out", ".")
	version, _ := pcdfs(t, dir, exitOK, "--version")
	software := "pcdfs " + strings.Fields(version)[2]
	for name, c := range map[string]struct {
		chosenDate string
		hasCaption bool
	}{
		"jpeg/base16/IMG0002.jpg": {},
		"hdr/base16/IMG0002.jpg":  {},
		"srgb/base16/IMG0002.png": {hasCaption: true},
		"rimm/base16/IMG0002.tif": {hasCaption: true},
		"dng/base16/IMG0002.dng":  {hasCaption: true},
		"j/base16/IMG0002.jpg":    {chosenDate: "1994:01:01 12:00:01"},
		"p/base16/IMG0002.png":    {chosenDate: "1994:07:01 12:00:01", hasCaption: true},
		"t/base16/IMG0002.tif":    {chosenDate: "1994:07:20 12:00:01", hasCaption: true},
	} {
		t.Run(name, func(t *testing.T) {
			want := tags{
				"EXIF:ImageUniqueID": id, "XMP:ImageUniqueID": id, "EXIF:Software": software, "XMP:CreatorTool": software,
				"XMP:Subject": title, "XMP:HierarchicalSubject": "Photo CD|" + title, "XMP:Source": title + ", IMG0002",
				"XMP:DiscSerial": "AB1234", "XMP:Picture": "IMG0002", "XMP:DateTimeDigitized": scanned + "Z",
				"EXIF:DateTimeOriginal": scanned, "EXIF:CreateDate": scanned, "EXIF:UserComment": "", "ExifTool:Warning": "",
			}
			if c.chosenDate != "" {
				maps.Copy(want, tags{
					"EXIF:DateTimeOriginal": c.chosenDate, "XMP:DateTimeOriginal": c.chosenDate, "EXIF:CreateDate": "",
					"EXIF:OffsetTimeDigitized": "", "EXIF:OffsetTimeOriginal": "", "XMP:CreateDate": "", "PNG:CreationTime": "",
				})
			}
			expectTags(t, files, "./"+name, want)
			for _, tag := range []string{"EXIF:ImageDescription", "XMP:Description"} {
				if got := files["./"+name][tag]; (got != "") != c.hasCaption {
					t.Errorf("%s is %q", tag, got)
				}
			}
		})
	}
}

func TestADiscKeepsItsOrderAndItsPicturesTheirIDs(t *testing.T) {
	var pacs [][]byte
	for i, second := range []int{0, 0, 1, 30, 10} {
		scanned := time.Date(1995, time.March, 4, 9, 0, second, 0, time.UTC)
		spec := synth.Spec{Scene: synth.Sunset, Highest: decode.Base, Grain: 3, Seed: uint64(i), Scanned: scanned}
		pacs = append(pacs, spec.Encode().Pac)
	}
	disc := discOf("AB1234", pacs...)
	dir := testenv.Write(t, t.TempDir(),
		synth.Files{"a.iso": synth.ISO(disc), "a.zip": synth.ZIP(disc, synth.Stored), "loose.pcd": pacs[1]})
	export := func(source, dest string, flags ...string) {
		pcdfs(t, dir, exitOK, slices.Concat([]string{"export", source, dest, "--encodings", "jpeg"}, flags)...)
	}
	export("a.iso", "iso", "--resolutions", "base16", "--view", "day=jpeg,date=1994-07")
	export("a.zip", "zip", "--resolutions", "base16", "--title", "a|b")
	export("loose.pcd", "loose")
	files, ids := tagsIn(t, dir, "iso", "zip", "loose"), map[string]bool{}
	for i, second := range []int{0, 1, 2, 30, 10} {
		name := fmt.Sprintf("/base16/IMG%04d.jpg", i+1)
		id := files["iso/jpeg"+name]["EXIF:ImageUniqueID"]
		if len(id) != 32 || ids[id] {
			t.Errorf("%s has the ID %q", name, id)
		}
		ids[id] = true
		expectTags(t, files, "iso/jpeg"+name,
			tags{"EXIF:DateTimeOriginal": fmt.Sprintf("1995:03:04 09:00:%02d", second), "XMP:Subject": "Photo CD AB1234"})
		expectTags(t, files, "iso/day"+name,
			tags{"EXIF:DateTimeOriginal": fmt.Sprintf("1994:07:01 12:00:%02d", i), "EXIF:ImageUniqueID": id})
		expectTags(t, files, "zip/jpeg"+name, tags{"EXIF:ImageUniqueID": id, "XMP:HierarchicalSubject": "Photo CD|a¦b"})
	}
	expectTags(t, files, "loose/jpeg/best/loose.jpg", tags{
		"EXIF:ImageUniqueID": files["iso/jpeg/base16/IMG0002.jpg"]["EXIF:ImageUniqueID"],
		"XMP:Subject":        "", "XMP:Source": "loose",
	})
}

func TestASalvagedJPEGSaysSoAndKeepsItsID(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"good.pcd": bright(), "bad.pcd": damaged()})
	pcdfs(t, dir, exitOK, "export", "good.pcd", "out", "--encodings", "jpeg", "--resolutions", "base16")
	pcdfs(t, dir, exitDamage, "export", "bad.pcd", "out", "--encodings", "jpeg", "--salvage")
	const whole, salvaged = "out/jpeg/base16/good.jpg", "out/salvaged/jpeg/best/bad.jpg"
	files := tagsIn(t, dir, whole, salvaged)
	expectTags(t, files, salvaged, tags{
		"EXIF:ImageDescription": "salvaged: damaged rows were rebuilt from the resolution below",
		"EXIF:ImageUniqueID":    files[whole]["EXIF:ImageUniqueID"],
	})
}

func TestDates(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": bright()})
	pcdfs(t, dir, exitOK, "export", "a.pcd", "out", "--resolutions", "base16", "--encodings", "srgb,rimm,jpeg", "--view",
		"day=jpeg,date=1994-07-20")
	const scanned = "1994:07:16 10:01:00"
	for name, want := range map[string]string{
		"srgb/base16/a.png": scanned, "rimm/base16/a.tif": scanned, "jpeg/base16/a.jpg": scanned,
		"day/base16/a.jpg": "1994:07:20 12:00:00",
	} {
		got, _ := testenv.Run(t, dir+"/out", "exiftool", "-s3", "-EXIF:DateTimeOriginal", name)
		if strings.TrimSpace(got) != want {
			t.Errorf("%s was taken on %s", name, got)
		}
	}
	chunks, _ := testenv.Run(t, dir, "pngcheck", "-v", "out/srgb/base16/a.png")
	expect(t, chunks, "(300 dpi)")
}

func TestTextFromADiscStaysTextInTags(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"d.iso": hostileDisc()})
	pcdfs(t, dir, exitOK, "export", "d.iso", "out", "--encodings", "srgb,jpeg,rimm")
	for _, name := range []string{"srgb/best/A_[2J_.png", "jpeg/best/A_[2J_.jpg", "rimm/best/A_[2J_.tif"} {
		tags, _ := testenv.Run(t, dir, "exiftool", "-s", "-G0", "-a", "-XMP:all", "-EXIF:all", "out/"+name)
		expect(t, strings.Join(strings.Fields(tags), " "), `[XMP] Photofinisher : <b>"Müller" & [31m 'Co'`,
			"[XMP] Rights : © 1994 </rdf:li> José.All rights reserved",
			"[EXIF] Copyright : © 1994 </rdf:li> José All rights reserved", "[XMP] Marked : True", "[XMP] Medium : synthetic",
			"[EXIF] Model : synth")
	}
}
