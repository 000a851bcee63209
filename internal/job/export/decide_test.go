package export

import (
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/volume"
)

func TestDecide(t *testing.T) {
	with := func(o Origin, change func(*Origin)) Origin { change(&o); return o }
	var (
		master       = Origin{Source: 1, Photograph: "A", Recipe: "rimm", Resolution: new(decode.Base16x)}
		larger       = with(master, func(o *Origin) { o.Resolution = new(decode.Base64x) })
		otherRecipe  = with(master, func(o *Origin) { o.Recipe = "rimm,mono" })
		otherMaster  = with(master, func(o *Origin) { o.Photograph = "B" })
		salvaged     = with(master, func(o *Origin) { o.Damaged, o.BadRows = true, 10 })
		badlyMended  = with(salvaged, func(o *Origin) { o.BadRows = 90 })
		largeSalvage = with(salvaged, func(o *Origin) { o.Resolution = new(decode.Base64x) })
		original     = Origin{Source: 1, Photograph: "A", Recipe: recipeCopy}
		damaged      = with(original, func(o *Origin) { o.Damaged, o.Gaps = true, []volume.Gap{{End: 2048}} })
		worse        = with(damaged, func(o *Origin) { o.Gaps = []volume.Gap{{End: 4096}} })
		lateGap      = with(damaged, func(o *Origin) { o.Gaps = []volume.Gap{{Start: 8192, End: 10240}} })
		doubtful     = with(master, func(o *Origin) { o.DoubtfulRows = 3 })
		rescued      = with(salvaged, func(o *Origin) { o.Rescue = catalog.FromSignature })
		info         = Origin{Source: 1, Recipe: recipeCopy}
		damagedInfo  = with(info, func(o *Origin) { o.Damaged = true })
		otherInfo    = Origin{Source: 2, Recipe: recipeCopy}
	)
	for _, c := range []struct {
		name          string
		there         existing
		offered       Origin
		plain, forced action
	}{
		{"nothing is there", existing{state: absent}, master, write, write},
		{"a recorded file has gone", existing{state: absent, origin: master}, master, write, write},
		{"a folder has the name", existing{state: folder}, master, refuse, refuse},
		{"the same master", existing{state: intact, origin: master}, master, keep, keep},
		{"a master with 64Base", existing{state: intact, origin: master}, larger, write, write},
		{"a master without 64Base", existing{state: intact, origin: larger}, master, keep, keep},
		{"other options", existing{state: intact, origin: master}, otherRecipe, refuse, setAside},
		{"another photograph", existing{state: intact, origin: master}, otherMaster, refuse, setAside},
		{"a whole one for a salvaged one", existing{state: intact, origin: salvaged}, master, write, write},
		{"a whole one that is smaller", existing{state: intact, origin: largeSalvage}, master, keep, keep},
		{"fewer bad rows", existing{state: intact, origin: badlyMended}, salvaged, write, write},
		{"more bad rows", existing{state: intact, origin: salvaged}, badlyMended, keep, keep},
		{"a doubtful one for a salvaged one", existing{state: intact, origin: salvaged}, doubtful, write, write},
		{"a salvaged one for a doubtful one", existing{state: intact, origin: doubtful}, salvaged, keep, keep},
		{"a whole one for a doubtful one", existing{state: intact, origin: doubtful}, master, write, write},
		{"a rescued one for a listed one", existing{state: intact, origin: salvaged}, rescued, keep, keep},
		{"a listed one for a rescued one", existing{state: intact, origin: rescued}, salvaged, write, write},
		{"a damaged original for a decayed damaged one", existing{state: changed, origin: damaged}, damaged, refuse, setAside},
		{"fewer gaps that lie later", existing{state: intact, origin: worse}, lateGap, write, write},
		{"a salvaged one for a user's file", existing{state: unknown}, salvaged, refuse, setAside},
		{"an edited master", existing{state: changed, origin: master}, master, refuse, setAside},
		{"an edited salvaged one", existing{state: changed, origin: salvaged}, master, refuse, setAside},
		{"a restored master", existing{state: changed, origin: master, matchesOffer: true}, master, adopt, adopt},
		{"an unrecorded master", existing{state: unknown, matchesOffer: true}, master, adopt, adopt},
		{"a user's file", existing{state: unknown}, master, refuse, setAside},
		{"the same original", existing{state: intact, origin: original, matchesOffer: true}, original, keep, keep},
		{"a whole original that differs", existing{state: intact, origin: original}, original, refuse, setAside},
		{"a damaged original for a whole one", existing{state: intact, origin: original}, damaged, keep, keep},
		{"a damaged original for a decayed one", existing{state: changed, origin: original}, damaged, refuse, refuse},
		{"a damaged original for an unknown file", existing{state: unknown}, damaged, refuse, refuse},
		{"a whole original for a decayed one", existing{state: changed, origin: original}, original, refuse, setAside},
		{"a whole original for a damaged one", existing{state: intact, origin: damaged}, original, write, write},
		{"it was whole after all", existing{state: intact, origin: damaged, matchesOffer: true}, original, adopt, adopt},
		{"fewer gaps", existing{state: intact, origin: worse}, damaged, write, write},
		{"more gaps", existing{state: intact, origin: damaged}, worse, keep, keep},
		{"another disc's INFO.PCD", existing{state: intact, origin: damagedInfo}, otherInfo, refuse, setAside},
		{"an equal INFO.PCD", existing{state: intact, origin: info, matchesOffer: true}, otherInfo, keep, keep},
	} {
		t.Run(c.name, func(t *testing.T) {
			plain, forced := decide(c.there, c.offered, Refuse), decide(c.there, c.offered, SetAside)
			if plain != c.plain || forced != c.forced {
				t.Errorf("got %v, and %v with --force; want %v and %v", plain, forced, c.plain, c.forced)
			}
		})
	}
}
