package testenv

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// outcome is how a test goes on after it has asked for something.
type outcome string

const (
	runs  outcome = "runs"
	skips outcome = "skips"
	fails outcome = "fails"
)

// observed is a test that tells how it was ended.
type observed struct {
	testing.TB
	outcome chan outcome
}

func (o observed) Skipf(string, ...any)  { o.end(skips) }
func (o observed) Fatalf(string, ...any) { o.end(fails) }

func (o observed) end(how outcome) {
	o.outcome <- how
	runtime.Goexit()
}

func TestOnlyTheLackOfTheWholeCorpusIsASkipInCI(t *testing.T) {
	const picture = "shared/corpus/a.pcd"
	needsPicture := func(tb testing.TB) { Corpus(tb, "a.pcd") }
	needsProgram := func(tb testing.TB) { Tools(tb, "no-such-program") }
	for name, c := range map[string]struct {
		ci, corpus, file string
		test             func(testing.TB)
		want             outcome
		isListed         bool
	}{
		"the picture is there":         {ci: "true", file: picture, test: needsPicture, want: runs},
		"no corpus":                    {ci: "true", test: needsPicture, want: skips, isListed: true},
		"a corpus without the picture": {ci: "true", file: picture + ".old", test: needsPicture, want: fails},
		"the variable is mistyped":     {ci: "true", corpus: "nowhere", test: needsPicture, want: fails},
		"no program, and no corpus":    {ci: "true", test: needsProgram, want: fails},
		"no program, outside CI":       {test: needsProgram, want: skips},
	} {
		t.Run(name, func(t *testing.T) {
			dir := Write(t, t.TempDir(), map[string][]byte{"clone/go.mod": nil})
			if c.file != "" {
				Write(t, dir, map[string][]byte{c.file: nil})
			}
			t.Chdir(filepath.Join(dir, "clone"))
			t.Setenv("CI", c.ci)
			t.Setenv("PCDFS_CORPUS", c.corpus)
			t.Setenv("PCDFS_SKIPPED", filepath.Join(dir, "skipped"))
			test := observed{t, make(chan outcome)}
			go func() {
				c.test(test)
				test.end(runs)
			}()
			if got := <-test.outcome; got != c.want {
				t.Errorf("the test %s, want that it %s", got, c.want)
			}
			if list, _ := os.ReadFile(filepath.Join(dir, "skipped")); (string(list) == ". "+t.Name()+"\n") != c.isListed {
				t.Errorf("the list of skipped tests is %q", list)
			}
		})
	}
}
