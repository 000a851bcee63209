//go:build system

package export

// The full test run tries more histories than `go test` alone has time for.
func init() { histories = 40 }
