//go:build system

package sector

import "testing"

// TestRatesOfRepair logs the figures in docs/ripping.md.
func TestRatesOfRepair(t *testing.T) {
	t.Run("parity", func(t *testing.T) { checkRepair(t, 1000) })
	t.Run("flags and votes", func(t *testing.T) { checkFlagsAndVotes(t, 300) })
}
