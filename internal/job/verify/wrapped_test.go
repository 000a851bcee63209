package verify

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/synth"
)

// packing is a way to put a picture in an archive.
type packing struct {
	command          string // with the archive's name, and without the member's
	isSelfExtracting bool   // a program is put before the archive
}

// pack runs the command on a picture that has the path member, and returns the files that it makes.
func (p packing) pack(t *testing.T, member string) synth.Files {
	t.Helper()
	dir, words := testenv.Write(t, t.TempDir(), synth.Files{"in/" + member: pac(2)}), strings.Fields(p.command)
	testenv.Run(t, dir+"/in", words[0], append(words[1:], member)...)
	entries, err := os.ReadDir(dir)
	testenv.Check(t, err)
	files := synth.Files{}
	for _, entry := range entries {
		switch {
		case entry.IsDir():
		case p.isSelfExtracting:
			files["d.exe"] = slices.Concat([]byte("MZ"), make([]byte, 30_000), testenv.Read(t, dir, entry.Name()))
		default:
			files[entry.Name()] = testenv.Read(t, dir, entry.Name())
		}
	}
	return files
}

// mishaps each rename, cut or partly blank the file name, and return what they did.
var mishaps = []func(r *rand.Rand, files synth.Files, name string) string{
	func(r *rand.Rand, files synth.Files, name string) string {
		names := []string{"download", "x.dat", "x.zip", "x.7z", "x.jpg", name + ".part", name + " (1)"}
		to, data := names[r.IntN(len(names))], files[name]
		delete(files, name)
		files[to] = data
		return "renamed " + to
	},
	func(r *rand.Rand, files synth.Files, name string) string {
		size := len(files[name])
		files[name] = files[name][:[]int{size - 1 - r.IntN(min(size, 200)), size/2 + r.IntN(size/2)}[r.IntN(2)]]
		return fmt.Sprint("cut to ", len(files[name]))
	},
	func(r *rand.Rand, files synth.Files, name string) string {
		data := slices.Clone(files[name])
		length := min(1<<r.IntN(17), len(data))
		from := []int{0, r.IntN(len(data)), max(len(data)-r.IntN(300), 0), len(data) - length}[r.IntN(4)]
		clear(data[from:min(from+length, len(data))])
		files[name] = data
		return fmt.Sprintf("blanked for %d from %d", length, from)
	},
}

func TestAPictureInAnArchiveIsDeliveredOrReportedWhateverBefallsIt(t *testing.T) {
	isGood := func(p catalog.Verdict) bool { return p.Name == "good" && p.Whole }
	for seed, p := range []packing{
		{command: "zip -1 ../d.zip"},
		{command: "zip -0 ../d.zip"},
		{command: "zip -1 -fz ../d.zip"},
		{command: "zip -1 -fd ../d.zip"},
		{command: "zip -0 -s 300k ../d.zip"},
		{command: "zip -1 -P secret ../d.zip"},
		{command: "zip -1 ../d.zip", isSelfExtracting: true},
		{command: "7z a -mx1 -mm=Deflate64 ../d.zip"},
		{command: "7z a -mx1 -mm=LZMA ../d.zip"},
		{command: "7z a -mx0 -v300k ../d.zip"},
		{command: "7z a -mx1 ../d.7z"},
		{command: "7z a -mx0 ../d.7z"},
		{command: "7z a -mx0 -v300k ../d.7z"},
		{command: "7z a -mx1 -m0=Deflate64 ../d.7z"},
		{command: "7z a -mx0 -psecret ../d.7z"},
		{command: "7z a -mx0 ../d.7z", isSelfExtracting: true},
	} {
		members, rounds := []string{synth.ImagePath(1), "renamed"}, 1+2*len(mishaps)
		if !IsFullSweep {
			members, rounds = members[seed%2:][:1], 1+len(mishaps)
		}
		t.Run(strings.ReplaceAll(p.command, "../", ""), func(t *testing.T) {
			t.Parallel()
			r := rand.New(rand.NewPCG(uint64(seed), 0))
			for _, member := range members {
				intact := p.pack(t, member)
				names := slices.Sorted(maps.Keys(intact))
				for round := range rounds {
					files, history := maps.Clone(intact), "intact"
					if round > 0 {
						name := names[r.IntN(len(names))]
						history = name + " " + mishaps[round%len(mishaps)](r, files, name)
					}
					files["good.pcd"] = pac(1)
					report := verifyFiles(t, files, ".")
					if report.Whole && len(report.Pictures) != 2 {
						t.Errorf("%s, %s: it is passed over", path.Base(member), history)
					}
					if !slices.ContainsFunc(report.Pictures, isGood) {
						t.Errorf("%s, %s: the good picture is lost", path.Base(member), history)
					}
				}
			}
		})
	}
}
