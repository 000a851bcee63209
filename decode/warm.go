package decode

import (
	"bytes"
	"encoding/binary"
)

// Warm allocates and touches the memory that decoding a 16Base picture takes, and d.Buffer, so that the first real
// decode is as quick as later ones. Calling it is optional.
func (d Decoder) Warm() {
	const stop4, stop16 = 800, 2400 // the usual lengths
	blank := make([]byte, stop16*sectorSize)
	header := blank[SignatureOffset:]
	copy(header, Signature)
	header[attributesAt] = byte(Base16x-Base) << highestShift
	binary.BigEndian.PutUint16(header[stop4At:], stop4)
	binary.BigEndian.PutUint16(header[stop16At:], stop16)
	_, _ = d.Decode(bytes.NewReader(blank), Base16x) // all damage, as expected
}
