package chd

// crcTable is for CRC-16/CCITT, which CHD uses for its hunks and its map.
var crcTable = func() (t [256]uint16) {
	for i := range t {
		t[i] = uint16(i) << 8
		for range 8 {
			t[i] = t[i]<<1 ^ t[i]>>15*0x1021
		}
	}
	return t
}()

const crcStart = 0xFFFF

func crc16(crc uint16, data []byte) uint16 {
	for _, b := range data {
		crc = crc<<8 ^ crcTable[byte(crc>>8)^b]
	}
	return crc
}
