package main

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"text/tabwriter"

	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/text"
)

// say prints a line of results. It escapes control characters, which names from a disc may contain.
func say(format string, args ...any) {
	fmt.Fprintln(stdout, text.Printable(fmt.Sprintf(format, args...)))
}

// warn prints a message on standard error, escaped like say's.
func warn(message string) { fmt.Fprintln(os.Stderr, "pcdfs:", text.Printable(message)) }

// checkedStdout writes to standard output and remembers the first failure, so that callers need not check each write.
type checkedStdout struct{ err error }

var stdout = &checkedStdout{}

func (r *checkedStdout) Write(p []byte) (int, error) {
	n, err := os.Stdout.Write(p)
	r.err = cmp.Or(r.err, err)
	return n, err
}

// printTable prints rows in aligned columns.
func printTable(rows [][]string) {
	var table strings.Builder
	w := tabwriter.NewWriter(&table, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		for _, cell := range row {
			fmt.Fprint(w, text.Printable(cell), "\t")
		}
		fmt.Fprintln(w)
	}
	_ = w.Flush() // writing to memory cannot fail
	for line := range strings.Lines(table.String()) {
		fmt.Fprintln(stdout, strings.TrimRight(line, " \n"))
	}
}

// printBySeverity prints the serious problems under heading, and then doubts and notes under headings of their own.
func printBySeverity(heading string, problems []fault.Problem) {
	var failures, doubts, notes []fault.Problem
	for _, p := range problems {
		switch {
		case p.Harmless:
			notes = append(notes, p)
		case p.Verdict == fault.Doubtful:
			doubts = append(doubts, p)
		default:
			failures = append(failures, p)
		}
	}
	printProblems(heading, failures)
	printProblems("Doubtful, and delivered as stored", doubts)
	printProblems("Notes", notes)
}

// printPassedOver counts, by kind, the files that are plainly no pictures.
func printPassedOver(files []catalog.PassedOver) {
	counts := map[catalog.FileKind]int{}
	for _, file := range files {
		counts[file.Kind]++
	}
	var kinds []string
	for _, kind := range slices.Sorted(maps.Keys(counts)) {
		kinds = append(kinds, text.Count(counts[kind], string(kind)))
	}
	if len(files) > 0 {
		say("Passed over, as no Photo CD pictures: %s (%s). `pcdfs verify --json` lists them.",
			text.Count(len(files), "file"), strings.Join(kinds, ", "))
	}
}

// printProblems prints a heading and a line for each problem, or nothing if there are none.
func printProblems(heading string, problems []fault.Problem) {
	if len(problems) > 0 {
		fmt.Fprintf(stdout, "\n%s:\n", heading)
	}
	for _, p := range problems {
		say("  %v", p)
	}
}
