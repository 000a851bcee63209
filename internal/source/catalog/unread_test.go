package catalog

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/synth"
)

// outage counts the reads of all its files from 1, and fails those from first up to end.
type outage struct{ reads, first, end int }

// folder returns the volume of a folder with the files, which fail during the outage.
func (o *outage) folder(files synth.Files) *volume.Volume {
	var flaky []*volume.File
	for name, data := range files {
		read := func(p []byte, offset int64) (int, error) {
			if o.reads++; o.reads >= o.first && o.reads < o.end {
				return 0, errNoAnswer
			}
			return bytes.NewReader(data).ReadAt(p, offset)
		}
		flaky = append(flaky, &volume.File{Path: name, Size: int64(len(data)), ReaderAt: readerFunc(read)})
	}
	return folderOf(flaky...)
}

// summaryOf returns as text what a user would see of a catalog.
func summaryOf(c *Catalog) string {
	all := c.Flatten()
	text := fmt.Sprint(all.Problems, all.PassedOver)
	for _, p := range slices.Concat(all.Pictures, all.Rescued) {
		text += fmt.Sprintf("\n%s %s %s %s", p.Name, p.Serial, p.Rights, p.Rescue)
	}
	return text
}

// Whichever reads fail, the catalog either is the same as without the failure or has a transient problem.
func TestNoFailureToReadPassesUnseen(t *testing.T) {
	zipped := synth.ZIP(synth.Files{"picture": pac[:endOfBase16]}, synth.Stored)
	for name, files := range map[string]synth.Files{
		"a disc": {
			infoPath:                     synth.Info("4711", 3),
			overviewPath:                 synth.Overview(pac, pac, pac, pac),
			"PHOTO_CD/RIGHTS/RIGHTS.USE": []byte("mine"),
			synth.ImagePath(1):           withRightsFile("RIGHTS.USE"),
			synth.ImagePath(2):           headerlessPac,
			"PHOTO_CD/IMAGES/copy.pcd":   pac,
		},
		"a lost header":     {"a.jpg": withBlankStart(pac, 9000)},
		"a point cloud":     {"cloud.pcd": []byte("# .PCD v0.7\n")},
		"a wrapped picture": {"a.jpg": pict(photoCDCodec, pac)},
		"joined pictures":   {"a.pcd": slices.Concat(pac, pac[:endOfBase16])},
		"a document":        {"a.docx": zipped},
		"an appended ZIP":   {"a.jpg": slices.Concat([]byte(jpegStart), zipped)},
		"a mail":            {"a.eml": mailWithPicture},
	} {
		for mode, options := range map[string]Options{"plain": {}, "with rescue": {Rescue: true}} {
			t.Run(name+"/"+mode, func(t *testing.T) {
				open := func(o *outage) *Catalog {
					d := discOf(o.folder(files))
					d.rescues = options.Rescue
					return mustOpen(t, d)
				}
				var none outage
				want := summaryOf(open(&none))
				for first := 1; first <= none.reads; first++ {
					for _, length := range []int{1, 2, 1000} {
						c := open(&outage{first: first, end: first + length})
						if got := summaryOf(c); got != want && !slices.ContainsFunc(c.Problems, fault.Problem.IsTransient) {
							t.Fatalf("when %d reads fail from number %d on, it holds\n%s\nand not\n%s", length, first, got, want)
						}
					}
				}
			})
		}
	}
}

// unreadIn returns the paths of the members that are Unread.
func unreadIn(c *Catalog) (names, originals list) {
	for _, item := range c.Names {
		if item.Value.Unread != nil {
			names = append(names, item.Path)
		}
	}
	for _, item := range c.Originals {
		if item.Value.Unread != nil {
			originals = append(originals, item.Path)
		}
	}
	return names, originals
}

func TestWhatCannotBeListedIsMarkedWhereItWouldAppear(t *testing.T) {
	for name, c := range map[string]struct {
		chosen, failed   string
		names, originals list
	}{
		"a file":                   {".", "a/b.pcd", list{"a/b"}, list{"a/b.pcd"}},
		"a folder":                 {".", "a/", list{"a/?"}, list{"a/?"}},
		"a disc's pictures":        {".", "PHOTO_CD/IMAGES/", list{"?"}, list{"PHOTO_CD/IMAGES/?"}},
		"a disc's top folder":      {".", "PHOTO_CD/", list{"?"}, list{"PHOTO_CD/?"}},
		"its 64Base files":         {".", "PHOTO_CD/IPE/", list{"?"}, list{"PHOTO_CD/IPE/?"}},
		"those, beside the source": {"PHOTO_CD/IMAGES", "PHOTO_CD/IPE/", list{"?"}, list{"?"}},
		"another folder beside it": {"PHOTO_CD/IMAGES", "PHOTO_CD/AUDIO/", nil, nil},
	} {
		t.Run(name, func(t *testing.T) {
			v := folderOf()
			v.Chosen, v.Problems = c.chosen, []fault.Problem{fault.Report(c.failed, errNoAnswer)}
			catalog := mustOpen(t, discOf(v))
			names, originals := unreadIn(catalog)
			checkList(t, "names", names, c.names)
			checkList(t, "originals", originals, c.originals)
			if isAffected := c.names != nil; catalog.Incomplete != isAffected ||
				catalog.MayHave(decode.Base64x) != isAffected {
				t.Errorf("Incomplete is %v, or MayHave is wrong", catalog.Incomplete)
			}
		})
	}
}

func TestNothingIsCalledMissingWhileSomethingIsUnread(t *testing.T) {
	v := new(outage).folder(merged(firstExtension, synth.Files{infoPath: synth.Info("1", 1)}))
	v.Problems = []fault.Problem{fault.Report("PHOTO_CD/IMAGES/", errNoAnswer)}
	account{problems: list{"PHOTO_CD/IMAGES: read-failure"}}.check(t, mustOpen(t, discOf(v)).Flatten())
}

func TestARetryReadsAgainOnlyTheHeaderThatFailed(t *testing.T) {
	o := outage{first: 1, end: 2}
	d := discOf(o.folder(synth.Files{"a.pcd": pac, "b.pcd": pac, "c.pcd": nil}))
	var reported list
	d.report = func(p fault.Problem) { reported = append(reported, p.Path) }
	first := mustOpen(t, d)
	b := first.Names[1].Value.Picture
	b.File.ReaderAt = volume.Failing{Err: errNoAnswer}
	first.Names[0].Value.Unread.Retry()
	second := mustOpen(t, d)
	account{pictures: list{"a", "b"}, problems: list{"c.pcd: file-cut-short"}}.check(t, second.Flatten())
	checkList(t, "reported", reported, list{"a.pcd", "c.pcd"})
	if b.OnDisc != 1 {
		t.Error("the first catalog's picture was changed")
	}
	if first.Names[0].Value.Unread.Retry(); mustOpen(t, d) != second {
		t.Error("a retry from the first catalog has replaced the second")
	}
}

func TestARetryListsTheDiscAgain(t *testing.T) {
	listed, failure := folderOf(memoryFile("a.pcd", pac)), error(nil)
	listed.Problems = []fault.Problem{fault.Report("b.pcd", errNoAnswer)}
	d := discOf(nil)
	d.read = func() (*volume.Volume, error) { return listed, failure }
	first := mustOpen(t, d)
	unread := first.Names[1].Value.Unread

	failure = fault.New(fault.LostDirectory, "lost")
	if unread.Retry(); mustOpen(t, d) != first {
		t.Error("a retry that failed has lost what was known")
	}
	listed, failure = folderOf(memoryFile("a.pcd", pac), memoryFile("b.pcd", pac)), nil
	unread.Retry()
	account{pictures: list{"a", "b"}}.check(t, mustOpen(t, d).Flatten())
}

func TestADiscRemembersWhyItCannotBeOpenedUnlessThatIsTransient(t *testing.T) {
	for name, c := range map[string]struct {
		firstRead   func() error
		isTransient bool
	}{
		"a lost directory": {func() error { return fault.New(fault.LostDirectory, "lost") }, false},
		"no answer":        {func() error { return errNoAnswer }, true},
		"a file that went": {func() error { return fs.ErrNotExist }, true},
	} {
		t.Run(name, func(t *testing.T) {
			d := discOf(folderOf(memoryFile("a.pcd", pac)))
			working := d.read
			d.read = func() (*volume.Volume, error) { return nil, c.firstRead() }
			if _, err := d.Open(); fault.IsFromReader(err) != c.isTransient || errors.Is(err, fs.ErrNotExist) {
				t.Errorf("the first Open gives %v", err)
			}
			if d.mayHave(decode.Base) != c.isTransient || d.mayHave(decode.Base64x) != c.isTransient {
				t.Error("a disc may have any resolution just if its failure is transient")
			}
			d.read = working
			if _, err := d.Open(); (err == nil) != c.isTransient {
				t.Errorf("the second Open gives %v", err)
			}
		})
	}
}

func TestAnUnreadMemberUnwrapsToItsCause(t *testing.T) {
	c := mustOpen(t, discOf((&outage{end: math.MaxInt}).folder(synth.Files{"a.pcd": pac})))
	if err := c.Names[0].Value.Unread; !fault.IsFromReader(err) || !strings.HasPrefix(err.Error(), "a.pcd: ") {
		t.Errorf("got %v", err)
	}
}

func TestAFailureToReadIsNeverWordedAsDamage(t *testing.T) {
	var o outage
	p := mustOpen(t, discOf(o.folder(synth.Files{"a.pcd": pac}))).Flatten().Pictures[0]
	for goodReads := range 3 {
		o = outage{first: goodReads + 1, end: math.MaxInt}
		problem := NewJudge(p, new([]byte)).Verdict(decode.Base).Problem()
		if problem == nil || !problem.IsTransient() || strings.Contains(problem.Message, "damaged") {
			t.Errorf("after %d reads it is %v", goodReads, problem)
		}
	}
}

func TestAFileThatShrinksAfterItWasListedIsNotCalledDamaged(t *testing.T) {
	source := openIn(t, synth.Files{"a.pcd": pac}, ".", Options{})
	testenv.Check(t, os.Truncate(source.path+"/a.pcd", 9000))
	if err := source.Catalog().Flatten().Pictures[0].Decode(decode.Base, nil).Err; !fault.IsTransient(err) {
		t.Errorf("got %v", err)
	}
}

func TestAFileOfADiscWhoseHeaderCannotBeRead(t *testing.T) {
	for name, c := range map[string]struct {
		file     string
		cause    fault.Cause
		problems list
		unread   list
	}{
		"a scratched picture":       {"A.PCD", fault.BadSector, list{"A.PCD: bad-sector"}, nil},
		"one with no extension":     {"A", fault.DriveFailure, list{"A: drive-failure"}, list{"A"}},
		"what is named as software": {"A.OVL", fault.DriveFailure, nil, nil},
	} {
		t.Run(name, func(t *testing.T) {
			v := folderOf(memoryFile(c.file, pac, failingSector(1, c.cause)))
			v.Info.Container = "iso"
			catalog := mustOpen(t, discOf(v))
			account{problems: c.problems}.check(t, catalog.Flatten())
			unread, _ := unreadIn(catalog)
			checkList(t, "unread", unread, c.unread)
			if len(catalog.Originals) != 1 || catalog.Originals[0].Value.File == nil {
				t.Errorf("the file must be an original all the same: %v", catalog.Originals)
			}
		})
	}
}

func TestALooseFileThatCannotBeReadIsMarkedAmongTheOriginals(t *testing.T) {
	_, originals := unreadIn(mustOpen(t, discOf((&outage{end: math.MaxInt}).folder(synth.Files{"a": pac}))))
	checkList(t, "unread", originals, list{"a"})
}

func TestARetryReportsWhatStillFailsAndWhatIsNew(t *testing.T) {
	o := outage{end: math.MaxInt}
	d := discOf(o.folder(synth.Files{"a.pcd": headerlessPac}))
	var reported list
	d.report = func(p fault.Problem) { reported = append(reported, string(p.Cause)) }
	mustOpen(t, d).Names[0].Value.Unread.Retry()
	o.end = 0
	mustOpen(t, d).Names[0].Value.Unread.Retry()
	checkList(t, "reported", reported, list{"read-failure", "read-failure", "lost-header"})
}
