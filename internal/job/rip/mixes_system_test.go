//go:build system

package rip

import "testing"

func TestManyMixedMisbehaviours(t *testing.T) { ripWithMixes(t, quickSeeds, 60) }
