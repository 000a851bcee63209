package export

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/job/export/bagit"
	"pcdfs/internal/synth"
)

func TestALostManifestLineBlessesNothing(t *testing.T) {
	p := setUp(t, synth.Files{"a.pcd": pacs()[0]})
	p.export("a.pcd", "--encodings rimm --bag", wantWhole)
	p.change("data/rimm/base16/a.tif", flipBit)
	p.change("manifest-sha256.txt", withoutLine("rimm"))
	p.export("a.pcd", "--encodings jpeg --bag", wantRefused)
	p.requireReported("data/rimm/base16/a.tif changed")
}

func TestAFileAddedToABagKeepsItsLine(t *testing.T) {
	p := setUp(t, synth.Files{"a.pcd": pacs()[0]})
	p.export("a.pcd", "--encodings jpeg --bag", wantWhole)
	for _, note := range []string{"scanned in 1994", "scanned in 1995"} {
		testenv.Write(t, p.out, synth.Files{"data/notes.txt": []byte(note)})
		line := fmt.Appendf(nil, "%x  data/notes.txt\n", sha256.Sum256([]byte(note)))
		p.change("manifest-sha256.txt", func(data []byte) []byte { return append(withoutLine("notes")(data), line...) })
		p.export("a.pcd", "--encodings srgb --bag", wantWhole)
		if !bytes.Contains(p.files()["manifest-sha256.txt"], line) {
			t.Error("the line has gone")
		}
		p.requireWhole()
	}
	p.remove("data/notes.txt")
	p.export("a.pcd", "--encodings srgb --bag", wantRefused)
	p.requireReported("data/notes.txt missing")
}

func TestABagWithoutARecordIsJudgedByItsPictures(t *testing.T) {
	p := setUp(t, synth.Files{"a.pcd": zeroed(pacs()[0], sectorInBase)})
	p.export("a.pcd", "--encodings srgb --bag", wantLacking)
	p.remove(RecordFile)
	p.change("tagmanifest-sha256.txt", withoutLine(RecordFile))
	p.requireReported("base is damaged")
	testenv.Write(t, p.dir, synth.Files{"b.pcd": pacs()[1]})
	p.export("b.pcd", "--encodings srgb --bag", wantLacking)
}

func TestAFolderThatCannotTakeAnExportIsLeftAlone(t *testing.T) {
	t.Run("a bag without --bag", func(t *testing.T) {
		p := setUp(t, synth.Files{"a.pcd": pacs()[0]})
		p.export("a.pcd", "--bag", wantWhole)
		p.requireFailure("a.pcd", "--force", "add to it with --bag")
	})
	t.Run("a bag's payload", func(t *testing.T) {
		p := setUp(t, synth.Files{"a.pcd": pacs()[0]})
		p.export("a.pcd", "--bag", wantWhole)
		p.out += "/data"
		p.requireFailure("a.pcd", "--force", "payload")
	})
	t.Run("a plain export with --bag", func(t *testing.T) {
		p := setUp(t, synth.Files{"a.pcd": pacs()[0]})
		p.export("a.pcd", "", wantWhole)
		p.requireFailure("a.pcd", "--bag --force", "choose an empty folder")
	})
}

func TestAnotherProgramsBagIsJudgedOnlyByItsChecksums(t *testing.T) {
	damaged := zeroed(pacs()[0], sectorInBase)
	setUp(t, synth.Files{
		"out/bagit.txt":           []byte(bagit.Declaration),
		"out/manifest-sha256.txt": fmt.Appendf(nil, "%x  data/original/a.pcd\n", sha256.Sum256(damaged)),
		"out/data/original/a.pcd": damaged,
	}).requireWhole()
}

func TestForgettingTakesTheUsersRemovedFileOffTheManifest(t *testing.T) {
	p := setUp(t, synth.Files{"a.pcd": pacs()[0]})
	p.export("a.pcd", "--bag", wantWhole)
	p.change("manifest-sha256.txt", func(data []byte) []byte {
		return fmt.Appendf(data, "%x  data/notes.txt\n", sha256.Sum256(nil))
	})
	p.export("a.pcd", "--bag", wantRefused)
	requireSaid(t, p.export("a.pcd", "--bag --forget", wantWhole).Forgotten, "data/notes.txt")
}
