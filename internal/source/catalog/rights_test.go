package catalog

import (
	"strings"
	"testing"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/synth"
)

func TestTheRightsTextOfAPicture(t *testing.T) {
	const named, usual = "PHOTO_CD/RIGHTS/A.USE", "PHOTO_CD/RIGHTS/RIGHTS.USE"
	first, restricted := synth.ImagePath(1), withRightsFile("A.USE")
	saying := func(text string) synth.Files { return synth.Files{first: restricted, named: []byte(text)} }
	xs := func(n int) string { return strings.Repeat("x", n) }
	for name, c := range map[string]struct {
		files synth.Files
		want  string
	}{
		"is in the file that it names": {merged(saying("named"), synth.Files{usual: []byte("usual")}), "named"},
		"or else in RIGHTS.USE":        {synth.Files{first: restricted, usual: []byte("usual")}, "usual"},
		"also if it is not restricted": {
			merged(saying("named"), synth.Files{first: overwritten(restricted, restrictedAt, []byte{2})}), "named",
		},
		"also if it names none":         {synth.Files{first: withRightsFile(""), usual: []byte("usual")}, "usual"},
		"is none if it asks for none":   {synth.Files{first: pac, usual: []byte("usual")}, ""},
		"may lie beside IMAGES":         {synth.Files{"IMAGES/a.pcd": restricted, "RIGHTS.USE": []byte("top")}, "top"},
		"but not beside loose pictures": {synth.Files{"a.pcd": restricted, "RIGHTS.USE": []byte("top")}, ""},
		"loses its control characters":  {saying(" a\x1b[1m\nb\x00"), "a [1m\nb"},
		"is read as Windows-1252":       {saying("\xa9 K\xf6ln caf\xe9"), "© Köln café"},
		"is cut after 10,000 bytes":     {saying(xs(10_001)), xs(10_000)},
		"and not within a character":    {saying(xs(9_997) + "😀"), xs(9_997)},
		"unless the text is no UTF-8":   {saying("\xa9" + xs(9_998) + "\xe9x"), "©" + xs(9_998) + "é"},
	} {
		t.Run(name, func(t *testing.T) {
			if got := contentsOf(t, c.files).Pictures[0].Rights; got != c.want {
				t.Errorf("got %d bytes: %.40q", len(got), got)
			}
		})
	}
}

func TestARightsTextThatCannotBeRead(t *testing.T) {
	const rights = "PHOTO_CD/RIGHTS/RIGHTS.USE"
	both := list{"IMG0001", "IMG0002"}
	for cause, wantPictures := range map[fault.Cause]list{
		fault.BadSector:    both,
		fault.DriveFailure: both,
		fault.NoPermission: both,
		fault.ReadFailure:  nil, // this is likely to pass, and the pictures' files must not have other bytes until then
	} {
		t.Run(string(cause), func(t *testing.T) {
			v := folderOf(memoryFile(rights, []byte("mine"), failingSector(0, cause)),
				memoryFile(synth.ImagePath(1), withRightsFile("")), memoryFile(synth.ImagePath(2), withRightsFile("")))
			all := mustOpen(t, discOf(v)).Flatten()
			checkList(t, "pictures", namesOf(all.Pictures), wantPictures)
			if p := all.Problems[0]; p.Cause != cause || !strings.Contains(p.Message, "the rights text cannot be read") {
				t.Errorf("the problem is %+v", p)
			}
		})
	}
}
