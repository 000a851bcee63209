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

// wrap runs a packer on a picture, and returns the files that it makes. A last word "program" puts one in front.
func wrap(t *testing.T, command, member string) synth.Files {
	t.Helper()
	command, isProgram := strings.CutSuffix(command, " program")
	dir, words := testenv.Write(t, t.TempDir(), synth.Files{"in/" + member: pac(2)}), strings.Fields(command)
	testenv.Run(t, dir+"/in", words[0], append(words[1:], member)...)
	entries, err := os.ReadDir(dir)
	testenv.Check(t, err)
	files := synth.Files{}
	for _, entry := range entries {
		switch {
		case entry.IsDir():
		case isProgram:
			files["d.exe"] = slices.Concat([]byte("MZ"), make([]byte, 30_000), testenv.Read(t, dir, entry.Name()))
		default:
			files[entry.Name()] = testenv.Read(t, dir, entry.Name())
		}
	}
	return files
}

// mishaps each change one file, and say how.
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

func TestAWrappedPictureIsDeliveredOrNamed(t *testing.T) {
	const rounds = 7
	isGood := func(p catalog.Verdict) bool { return p.Name == "good" && p.Whole }
	for seed, command := range []string{
		"zip -1 ../d.zip", "zip -0 ../d.zip", "zip -1 -fz ../d.zip", "zip -1 -fd ../d.zip", "zip -0 -s 300k ../d.zip",
		"zip -1 -P secret ../d.zip", "zip -1 ../d.zip program", "7z a -mx1 -mm=Deflate64 ../d.zip",
		"7z a -mx1 -mm=LZMA ../d.zip", "7z a -mx0 -v300k ../d.zip", "7z a -mx1 ../d.7z", "7z a -mx0 ../d.7z",
		"7z a -mx0 -v300k ../d.7z", "7z a -mx1 -m0=Deflate64 ../d.7z", "7z a -mx0 -psecret ../d.7z",
		"7z a -mx0 ../d.7z program",
	} {
		t.Run(strings.ReplaceAll(command, "../", ""), func(t *testing.T) {
			t.Parallel()
			r := rand.New(rand.NewPCG(uint64(seed), 0))
			for _, member := range []string{synth.ImagePath(1), "renamed"} {
				intact := wrap(t, command, member)
				names := slices.Sorted(maps.Keys(intact))
				for round := range rounds {
					files, history := maps.Clone(intact), "intact"
					if round > 0 {
						name := names[r.IntN(len(names))]
						history = name + " " + mishaps[round%len(mishaps)](r, files, name)
					}
					files["good.pcd"] = pac(1)
					report := check(t, testenv.Write(t, t.TempDir(), files))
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
