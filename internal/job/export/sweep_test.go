//go:build system

package export

import (
	"flag"
	"testing"

	"pcdfs/internal/dev/testenv"
)

// TestManyHistories is TestHistories with more histories than a plain `go test` has time for.
func TestManyHistories(t *testing.T) {
	checks := flag.Lookup("rapid.checks").Value
	defer checks.Set(checks.String()) //nolint:errcheck // it is the flag's own value
	testenv.Check(t, checks.Set("40"))
	checkHistories(t)
}
