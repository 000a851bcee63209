package sector

// FlagsSize is the size of a raw sector's C2 flags: a bit for each byte that
// the drive could not correct, with the most significant bit first.
const FlagsSize = RawSize / 8

func isFlagged(flags []byte, at int) bool {
	return at/8 < len(flags) && flags[at/8]&(0x80>>(at%8)) != 0
}

// trust is how far C2 flags are believed.
type trust int

const (
	// exact flags mark the wrong bytes and no others.
	exact trust = iota
	// rough flags may mark right bytes too, and miss wrong ones.
	rough
)

// maxErasureTurns is maxTurns for erasures. It is higher, as a turn may make only a few more codewords solvable.
const maxErasureTurns = 40

// RepairErasures is Repair for a raw sector with C2 flags, which need not be exact. Flags help because a codeword can
// restore two wrong bytes whose positions are known (erasures), but only one that it has to locate.
func RepairErasures(raw, flags []byte) bool {
	f := tables()
	for _, flagTrust := range []trust{exact, rough} {
		mend := func(raw []byte, order [2]code) bool {
			withCodedArea(raw, func(area []byte) {
				e := erasures{field: f, area: area, trust: flagTrust}
				for at := range area {
					e.suspect[at] = isFlagged(flags, len(Sync)+at)
				}
				if area[modeAt-len(Sync)] == 0 { // the header counts as zeros, whatever was read
					clear(e.suspect[:HeaderSize-len(Sync)])
				}
				e.restore(order)
			})
			return Examine(raw) == Right && !IsForm2(raw) || f.mend(raw, order)
		}
		if repairWith(raw, mend) {
			return true
		}
	}
	return Repair(raw) // the flags may only mislead
}

// erasures is the bytes that the parity covers, and which of them are flagged and not yet restored.
type erasures struct {
	*field
	area    []byte
	suspect [RawSize - len(Sync)]bool
	trust   trust
}

// restore uses the two codes in turns, until neither changes anything.
func (e *erasures) restore(order [2]code) {
	for turn, idle := 0, 0; turn < maxErasureTurns && idle < len(order); turn++ {
		idle++
		c := order[turn%2]
		for word := range c.words {
			if e.restoreWord(c.word(word)) {
				idle = 0
			}
		}
	}
}

// restoreWord corrects a codeword if it can, and clears its bytes of suspicion. It reports whether it did either.
func (e *erasures) restoreWord(places []uint16) bool {
	suspects := make([]int, 0, 64) // indexes of places
	for i, at := range places {
		if e.suspect[at] {
			suspects = append(suspects, i)
		}
	}
	plain, weighted := sums(e.area, places)
	at, isSingle := e.locate(places, plain, weighted)
	switch {
	case plain == 0 && weighted == 0:
		if len(suspects) == 0 {
			return false
		}
	case isSingle && (len(suspects) < 2 || e.trust == rough && e.suspect[at]):
		e.area[at] ^= plain
	case len(suspects) == 2:
		// With weights x and y, the errors a and b give plain = a + b and weighted = ax + by.
		x, y := e.power[len(places)-1-suspects[0]], e.power[len(places)-1-suspects[1]]
		a := e.timesPower(weighted^e.timesPower(plain, e.logarithm[y]), 255-e.logarithm[x^y])
		e.area[places[suspects[0]]] ^= a
		e.area[places[suspects[1]]] ^= a ^ plain
	default:
		return false
	}
	for _, i := range suspects {
		e.suspect[places[i]] = false
	}
	return true
}

// timesPower multiplies by α to the power of n.
func (f *field) timesPower(v byte, n int) byte {
	if v == 0 {
		return 0
	}
	return f.power[(f.logarithm[v]+n)%255]
}
