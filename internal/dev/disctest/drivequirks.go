package disctest

// Quirk is a way in which a drive misbehaves.
type Quirk string

// Misbehaviour is a quirk at the sectors from First up to End. An N that is left out counts as 1.
type Misbehaviour struct {
	Quirk         Quirk
	First, End, N int
}

// The first N reads of each of the sectors succeed, with wrong bytes. C2
// flags mark those that Zeros, Hollow, Noisy, Burst and Misnamed have changed.
const (
	Zeros    Quirk = "zeros"    // nothing but zeros
	Hollow   Quirk = "hollow"   // the right sync and header, and then zeros
	Stale    Quirk = "stale"    // the sector before it
	Noisy    Quirk = "noisy"    // 150 wrong bytes, elsewhere each time; a read of only the data fails
	Burst    Quirk = "burst"    // 140 wrong bytes in a row; a read of only the data is right
	Misnamed Quirk = "misnamed" // one wrong byte in the header
	Jitter   Quirk = "jitter"   // audio that starts 1 to 8 samples late
)

// The first N reads of each of the sectors do not plainly succeed.
const (
	Dead      Quirk = "dead"      // MEDIUM ERROR
	Fast      Quirk = "fast"      // MEDIUM ERROR, unless the speed is drive.Slow or less
	Recovered Quirk = "recovered" // the right bytes, with RECOVERED ERROR
	Short     Quirk = "short"     // the transfer ends before that sector
	Padded    Quirk = "padded"    // like Short, but zeros follow, and the transfer counts as whole
	Reset     Quirk = "reset"     // UNIT ATTENTION, as after a reset of the bus
)

// These begin when one of the sectors is read, and last beyond that read.
const (
	Busy    Quirk = "busy"    // the first read of one, and the commands after it, N in all, find the drive not ready
	Gone    Quirk = "gone"    // from the first read of one on, the drive cannot be reached
	Silence Quirk = "silence" // they are silent audio, as in a pregap of more than two seconds
)

// These do not depend on the sectors.
const (
	Cache        Quirk = "cache"        // a raw read that repeats the one before gets the same answer
	Limit        Quirk = "limit"        // a read of more than N sectors is refused
	Rebuilt      Quirk = "rebuilt"      // raw sectors are made up from the data, as Mode 1 with no EDC
	BCD          Quirk = "bcd"          // the full table has its times in BCD
	Twice        Quirk = "twice"        // the full table has each track twice
	NoTOC        Quirk = "notoc"        // the first N requests for the full table fail
	Pointers     Quirk = "pointers"     // the full table has the B0 and C0 entries of a CD-R, as it should
	Unclosed     Quirk = "unclosed"     // only the disc and track information have the last session
	NoRaw        Quirk = "noraw"        // READ CD is refused for data sectors
	NoFlags      Quirk = "noflags"      // C2 flags are refused
	OnlyPlainTOC Quirk = "onlyplaintoc" // the full table and the disc and track information are refused
)

// anywhere stands for the address when looking up a quirk that does not depend on one.
const anywhere = -1

// amount returns the N of a quirk at an address, which is at least 1, or 0 if it is not there.
func (d *Drive) amount(quirk Quirk, address int) int {
	for _, m := range d.Odd {
		if m.Quirk == quirk && (address == anywhere || address >= m.First && address < m.End) {
			return max(m.N, 1)
		}
	}
	return 0
}

func (d *Drive) has(quirk Quirk) bool { return d.amount(quirk, anywhere) > 0 }

// applies reports whether a quirk applies to the present read of a sector.
func (d *Drive) applies(quirk Quirk, address int) bool {
	return d.tries[address] <= d.amount(quirk, address)
}
