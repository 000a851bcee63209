package chd

import (
	"bytes"
	"testing"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/fault"
)

func content(packed []byte) ([]byte, error) {
	f, err := Open(bytes.NewReader(packed), NewCache(1<<20, func() {}))
	if err != nil {
		return nil, err
	}
	data := make([]byte, f.Size)
	_, err = f.ReadAt(data, 0)
	return data, err
}

func TestAChangedByteNeverChangesTheContent(t *testing.T) {
	packed := testenv.Read(t, "..", "testdata", "cdzl.chd")
	want, err := content(packed)
	testenv.Check(t, err)
	refused := 0
	for at := 124; at < len(packed); at += 7 {
		spoiled := bytes.Clone(packed)
		spoiled[at] ^= 0x10
		got, err := content(spoiled)
		if err == nil && !bytes.Equal(got, want) || err != nil && fault.CauseOf(err) != fault.CorruptImage {
			t.Errorf("with byte %d changed: %v", at, err)
		}
		if err != nil {
			refused++
		}
	}
	if refused < len(packed)/7/2 {
		t.Errorf("only %d changes were refused", refused)
	}
}

func TestTheLongestCodesAreTheLowestNumbers(t *testing.T) {
	c, r := newHuffmanCode([]int{3, 1, 3, 2}), &bitReader{data: []byte{0b000_1_001_0, 0b1_0000000}}
	for _, want := range []byte{0, 1, 2, 3} {
		if got := c.decode(r); got != want {
			t.Errorf("got %d, want %d", got, want)
		}
	}
}
