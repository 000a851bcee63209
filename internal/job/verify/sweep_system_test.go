//go:build system

package verify

// IsFullSweep is explained in sweep_test.go.
const IsFullSweep = true
