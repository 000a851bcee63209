package gallery

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"strings"
	"testing"
	"time"

	"pcdfs/internal/dev/testenv"
)

func TestAZIPCanBeReadAsAStream(t *testing.T) {
	members := []struct{ name, content string }{{"été.jpg", "a picture"}, {"empty", ""}, {"rimm/a.tif", "a master"}}
	modified := time.Date(1994, 8, 16, 1, 20, 1, 0, time.UTC)
	var file bytes.Buffer
	z := newZIPWriter(&file)
	for _, m := range members {
		testenv.Check(t, z.store(m.name, modified, strings.NewReader(m.content)))
	}
	testenv.Check(t, z.close())
	listed, err := zip.NewReader(bytes.NewReader(file.Bytes()), int64(file.Len()))
	testenv.Check(t, err)
	for i, m := range members {
		var local struct {
			Signature                          [4]byte
			Version, Flags, Method, Time, Date uint16
			CRC, Packed, Size                  uint32
			NameSize, ExtraSize                uint16
		}
		testenv.Check(t, binary.Read(&file, binary.LittleEndian, &local))
		name := string(file.Next(int(local.NameSize)))
		file.Next(int(local.ExtraSize))
		content := file.Next(int(local.Packed))
		if string(local.Signature[:]) != "PK\x03\x04" || local.Flags&0x8 != 0 || local.Size != local.Packed ||
			name != m.name || string(content) != m.content || local.CRC != crc32.ChecksumIEEE(content) {
			t.Fatalf("%s starts with %+v, and holds %q", m.name, local, content)
		}
		if got := listed.File[i]; got.NonUTF8 || !got.Modified.Equal(modified) || got.Mode() != 0o644 {
			t.Errorf("%s is listed as %+v", m.name, got.FileHeader)
		}
	}
}
