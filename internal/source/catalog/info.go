package catalog

import (
	"bytes"
	"encoding/binary"
	"io"
	"time"

	"pcdfs/internal/source/volume"
)

// Info describes a disc or a folder.
type Info struct {
	Name string `json:"name,omitempty"`
	volume.Info
	Serial  string    `json:"serial,omitempty"`
	Created time.Time `json:"creation_time,omitzero"`
}

// maxCount is above the 6,000 pictures of a Catalog disc, and the last number that a picture's name can have.
const maxCount = 9999

// discInfo is the start of INFO.PCD. Its layout has one source, so what is implausible in it is passed over.
type discInfo struct {
	Signature [8]byte
	Version   [2]byte
	Serial    [12]byte
	Created   uint32
	Modified  uint32
	Pictures  uint16
	_         [5]byte
	Sessions  uint8
}

// readDiscInfo returns nil for a file that is no INFO.PCD.
func readDiscInfo(file io.ReaderAt) (*discInfo, error) {
	var info discInfo
	head, err := volume.ReadUpTo(file, 0, binary.Size(info))
	if _, short := binary.Decode(head, binary.BigEndian, &info); short != nil ||
		string(info.Signature[:]) != volume.TopFolder {
		return nil, err
	}
	return &info, nil
}

func (info *Info) addSerial(from discInfo) {
	info.Serial = plainText(bytes.Trim(from.Serial[:], "\x00\xff"))
	if from.Created != 0 && from.Created != 0xFFFFFFFF {
		info.Created = time.Unix(int64(from.Created), 0).UTC()
	}
}

// count returns how many pictures a file of that size lists, or 0 if it has no room for their records.
func (d discInfo) count(size int64) int {
	const sessionRecord, pictureRecord, maxSessions = 68, 6, 99
	needed := binary.Size(d) + sessionRecord*int(d.Sessions) + pictureRecord*int(d.Pictures)
	if d.Pictures > maxCount || d.Sessions > maxSessions || int64(needed) > size {
		return 0
	}
	return int(d.Pictures)
}
