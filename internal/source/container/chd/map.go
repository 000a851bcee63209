package chd

// How a hunk is stored. Kinds 0 to 3 pick one of the file's codecs.
const (
	kindStored = 4
	kindCopy   = 5 // the same content as an earlier hunk

	// These occur only in the compressed map, and never in a hunkEntry.
	kindShortRun = 7  // the previous kind, 3 to 18 more times
	kindLongRun  = 8  // the previous kind, 19 or more times
	kindSameCopy = 9  // a copy of the same hunk as the previous copy
	kindNextCopy = 10 // a copy of the hunk after that one

	// These are not part of the format. They stand for the hunks of a file with no compression.
	kindUnverified = 16 // stored, with no CRC
	kindZeros      = 17 // not stored, because it is all zeros
)

// hunkEntry says where a hunk lies in the file, and how it is stored.
type hunkEntry struct {
	offset int64 // for kindCopy, the number of the hunk that it is a copy of
	length uint32
	crc    uint16
	kind   byte
}

// readKindCode reads the Huffman code of the 16 kinds. Each length has four bits. The value 1 is an escape: twice means
// the length 1, and otherwise a length and a count of repeats follow.
func readKindCode(r *bitReader) *huffmanCode {
	const kinds, escape = 16, 1
	var lengths []int
	for len(lengths) < kinds {
		length, count := r.read(4), int64(1)
		if length == escape {
			length = r.read(4)
			if length != escape {
				count = r.read(4) + 3
			}
		}
		for range count {
			lengths = append(lengths, int(length))
		}
	}
	return newHuffmanCode(lengths[:kinds])
}

// readKinds reads the kind of each hunk, which is the first part of the compressed map.
func readKinds(r *bitReader, entries []hunkEntry) {
	kinds := readKindCode(r)
	next := func() byte { return kinds.decode(r) }
	var last byte
	for i := 0; i < len(entries); {
		count := 1
		switch kind := next(); kind {
		case kindShortRun:
			count = 3 + int(next())
		case kindLongRun:
			count = 19 + 16*int(next())
			count += int(next())
		default:
			last = kind
		}
		for end := min(i+count, len(entries)); i < end; i++ {
			entries[i].kind = last
		}
	}
}

// mapHeader starts the compressed map.
type mapHeader struct {
	Length      uint32  // of the rest of the map
	FirstOffset [6]byte // where the first hunk lies; the others follow it in order
	CRC         uint16  // of the map once it is expanded; see crcOfMap
	LengthBits  byte    // how many bits a hunk's length has
	CopyBits    byte    // how many bits the number of a copied hunk has
	_           [2]byte
}

// readMap returns an entry for each hunk. No copy refers to another copy.
func (f *File) readMap() ([]hunkEntry, error) {
	if f.codecs[0] == "" {
		return f.readPlainMap()
	}
	h, bodyAt, err := readRecord[mapHeader](f.r, f.mapAt)
	if err != nil {
		return nil, err
	}
	longest := 16*int64(f.hunkCount) + 64
	if int64(h.Length) > longest || h.LengthBits > 24 || h.CopyBits > 32 {
		return nil, errCorrupt
	}
	body, err := readAt(f.r, bodyAt, int(h.Length))
	if err != nil {
		return nil, err
	}
	r, entries := &bitReader{data: body}, make([]hunkEntry, f.hunkCount)
	readKinds(r, entries)
	if err := f.readPositions(r, h, entries); err != nil {
		return nil, err
	}
	if crcOfMap(entries) != h.CRC {
		return nil, errCorrupt
	}
	for i, entry := range entries {
		if entry.kind == kindCopy && entries[entry.offset].kind == kindCopy {
			entries[i].offset = entries[entry.offset].offset
		}
	}
	return entries, nil
}

// readPositions reads the second part of the compressed map: the length and CRC of each hunk that is stored, and the
// original of each copy.
func (f *File) readPositions(r *bitReader, h mapHeader, entries []hunkEntry) error {
	offset, original := int64(be.Uint64(append([]byte{0, 0}, h.FirstOffset[:]...))), int64(0)
	for i := range entries {
		switch entry := &entries[i]; entry.kind {
		case 0, 1, 2, 3, kindStored:
			entry.offset, entry.length = offset, uint32(f.hunkSize)
			if entry.kind != kindStored {
				entry.length = uint32(r.read(int(h.LengthBits)))
			}
			entry.crc = uint16(r.read(16))
			offset += int64(entry.length)
		case kindCopy, kindSameCopy, kindNextCopy:
			switch entry.kind {
			case kindCopy:
				original = r.read(int(h.CopyBits))
			case kindNextCopy:
				original++
			}
			if original >= int64(i) {
				return errCorrupt
			}
			*entry = hunkEntry{offset: original, kind: kindCopy}
		default:
			return errCorrupt
		}
	}
	return nil
}

// crcOfMap returns the CRC of the entries, each written as 12 bytes: kind (1), length (3), offset (6) and CRC (2).
func crcOfMap(entries []hunkEntry) uint16 {
	crc := uint16(crcStart)
	for _, entry := range entries {
		var record [12]byte
		be.PutUint32(record[:], uint32(entry.kind)<<24|entry.length)
		be.PutUint64(record[4:], uint64(entry.offset)<<16|uint64(entry.crc))
		crc = crc16(crc, record[:])
	}
	return crc
}

// readPlainMap reads the map of a file with no compression. It gives each hunk's offset in units of the hunk size, or 0
// for a hunk of zeros.
func (f *File) readPlainMap() ([]hunkEntry, error) {
	b, err := readAt(f.r, f.mapAt, 4*f.hunkCount)
	if err != nil {
		return nil, err
	}
	entries := make([]hunkEntry, f.hunkCount)
	for i := range entries {
		entries[i] = hunkEntry{
			offset: int64(be.Uint32(b[4*i:])) * int64(f.hunkSize),
			length: uint32(f.hunkSize),
			kind:   kindUnverified,
		}
		if entries[i].offset == 0 {
			entries[i].kind = kindZeros
		}
	}
	return entries, nil
}
