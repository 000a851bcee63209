package main

import (
	"github.com/spf13/cobra"

	"pcdfs/internal/text"
)

// report is the result of a command that takes --json. Its exported fields are what that flag prints.
type report interface {
	// print writes the report for people to read.
	print()
	// isWhole reports whether nothing is damaged, doubtful or missing.
	isWhole() bool
}

// reportFormat is the flag --json.
type reportFormat struct{ isJSON bool }

func (f *reportFormat) addFlag(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.isJSON, "json", false, "print the result as JSON")
}

// print writes the report in the chosen format. It returns errDamage if the report found something wrong.
func (f reportFormat) print(r report) error {
	if f.isJSON {
		data, err := text.JSON(r)
		if err != nil {
			return err
		}
		_, _ = stdout.Write(data) // stdout remembers a failure
	} else {
		r.print()
	}
	if !r.isWhole() {
		return errDamage
	}
	return nil
}

// orEmpty returns a list that JSON shows as [] if it is empty. A script cannot loop over null.
func orEmpty[T any](list []T) []T { return append([]T{}, list...) }
