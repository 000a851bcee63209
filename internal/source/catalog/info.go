package catalog

import (
	"bytes"
	"encoding/binary"
	"io"
	"time"

	"pcdfs/internal/source/volume"
)

// Info describes a disc or a folder. Serial and Created come from its INFO.PCD, if it has one.
type Info struct {
	Name string `json:"name,omitempty"`
	volume.Info
	Serial  string    `json:"serial,omitempty"`
	Created time.Time `json:"creation_time,omitzero"`
}

// infoFile is the start of INFO.PCD. A record for each session and one for each picture follow it.
// This layout is known from a single description, so values that are implausible are ignored.
type infoFile struct {
	Signature [8]byte
	Version   [2]byte
	Serial    [12]byte
	Created   uint32 // in seconds since 1970
	Modified  uint32
	Pictures  uint16
	_         [5]byte
	Sessions  uint8
}

// readInfoFile returns nil if the file is no INFO.PCD, or with an error if it cannot be read.
func readInfoFile(file io.ReaderAt) (*infoFile, error) {
	var info infoFile
	start, err := volume.ReadUpTo(file, 0, binary.Size(info))
	_, tooShort := binary.Decode(start, binary.BigEndian, &info)
	if tooShort != nil || string(info.Signature[:]) != volume.TopFolder {
		return nil, err
	}
	return &info, nil
}

func (f *infoFile) serial() string { return plainText(bytes.Trim(f.Serial[:], "\x00\xff")) }

// created returns when the disc was first written, or the zero time if the field is unset.
func (f *infoFile) created() time.Time {
	if f.Created == 0 || f.Created == 0xFFFFFFFF {
		return time.Time{}
	}
	return time.Unix(int64(f.Created), 0).UTC()
}

// pictureCount returns how many pictures the file lists. It returns 0 if the count is implausible,
// or if a file of that size has no room for their records.
func (f *infoFile) pictureCount(fileSize int64) int {
	const (
		sessionRecord, pictureRecord = 68, 6
		maxSessions                  = 99
		maxPictures                  = 9999 // the last number that a name can have; the fullest discs have 6,000
	)
	needed := binary.Size(f) + sessionRecord*int(f.Sessions) + pictureRecord*int(f.Pictures)
	if f.Pictures > maxPictures || f.Sessions > maxSessions || int64(needed) > fileSize {
		return 0
	}
	return int(f.Pictures)
}
