package fs_test

import (
	"errors"
	iofs "io/fs"
	"testing"

	"pcdfs/fs"
	"pcdfs/internal/dev/testenv"
)

func TestOnlyAWrongOptionGivesErrOptions(t *testing.T) {
	if _, err := fs.Open(t.TempDir(), fs.Options{Encodings: []string{"hdr"}}); !errors.Is(err, fs.ErrOptions) {
		t.Errorf("hdr gives %v", err)
	}
	if _, err := fs.Open(t.TempDir(), fs.Options{}); err == nil || errors.Is(err, fs.ErrOptions) {
		t.Errorf("an empty source gives %v", err)
	}
}

func TestTheOptionsChooseTheFolders(t *testing.T) {
	disc, remove := sampleDisc()
	defer remove()
	tree, err := fs.Open(disc, fs.Options{Encodings: []string{"ycc"}, Salvage: true})
	testenv.Check(t, err)
	defer tree.Close()
	for name, want := range map[string]error{"salvaged/ycc/best/IMG0001.ycc": nil, "srgb": iofs.ErrNotExist} {
		if _, err := tree.Stat(name); !errors.Is(err, want) {
			t.Errorf("%s gives %v, want %v", name, err, want)
		}
	}
}
