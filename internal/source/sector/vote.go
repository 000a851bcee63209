package sector

// Vote returns the commonest value of each byte in several raw reads of one sector. Each read may have C2 flags, or
// nil. A flagged byte counts only to break a tie. The doubts are flags for RepairErasures: they mark the bytes that
// every read has flagged, and those on which the unflagged reads are tied.
func Vote(reads, flags [][]byte) (raw, doubts []byte) {
	raw, doubts = make([]byte, RawSize), make([]byte, FlagsSize)
	var unflagged, all [256]int // votes, by value
	for at := range raw {
		for i, read := range reads {
			all[read[at]]++
			if i >= len(flags) || !isFlagged(flags[i], at) {
				unflagged[read[at]]++
			}
		}
		best := raw[at]
		for _, read := range reads {
			if v := read[at]; unflagged[v] > unflagged[best] || unflagged[v] == unflagged[best] && all[v] > all[best] {
				best = v
			}
		}
		votes := unflagged[best]
		isInDoubt := votes == 0
		for _, read := range reads {
			v := read[at]
			isInDoubt = isInDoubt || v != best && unflagged[v] == votes
			unflagged[v], all[v] = 0, 0
		}
		raw[at] = best
		if isInDoubt {
			doubts[at/8] |= 0x80 >> (at % 8)
		}
	}
	return raw, doubts
}
