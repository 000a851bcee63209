package volume

import (
	"errors"
	"io"
	"testing"
)

func TestWatchSeesTransientFailuresThatWorkDrops(t *testing.T) {
	watched := func(err error) *File { return &File{ReaderAt: &Watched{ReaderAt: Failing{err}}} }
	for name, c := range map[string]struct {
		files []*File
		want  error
	}{
		"no files":                      {nil, nil},
		"the end of a file":             {[]*File{watched(io.EOF)}, nil},
		"damage":                        {[]*File{watched(errBadSector)}, nil},
		"a failure of the first file":   {[]*File{watched(errNoAnswer), watched(io.EOF)}, errNoAnswer},
		"a failure of the last file":    {[]*File{watched(io.EOF), watched(errNoAnswer)}, errNoAnswer},
		"after one that is not watched": {[]*File{fileOf(nil), watched(errNoAnswer)}, errNoAnswer},
	} {
		t.Run(name, func(t *testing.T) {
			runs := 0
			peekAtAll := func() {
				runs++
				for _, file := range c.files {
					Peek(file, 0, 1)
				}
			}
			if err := Watch(peekAtAll, c.files...); !errors.Is(err, c.want) || runs != 1 {
				t.Errorf("got %v after %d runs, want %v", err, runs, c.want)
			}
		})
	}
}

func TestAFailureCountsOnlyForTheWorkThatMetIt(t *testing.T) {
	w := &Watched{ReaderAt: Failing{errNoAnswer}}
	if err := w.Err(); err != nil {
		t.Errorf("before any read it has %v", err)
	}
	for range 2 { // the second failure is the same error, and must count again
		if err := w.During(func() { Peek(w, 0, 1) }); !errors.Is(err, errNoAnswer) {
			t.Errorf("work that failed gives %v", err)
		}
	}
	if err := w.During(func() {}); err != nil || !errors.Is(w.Err(), errNoAnswer) {
		t.Errorf("later work gives %v, and the latest failure is %v", err, w.Err())
	}
}
