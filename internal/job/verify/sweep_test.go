//go:build !system

package verify

// IsFullSweep says whether the seeded tests run all their trials, as they do with the build tag system.
// It is exported for the tests in package verify_test.
const IsFullSweep = false
