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

// say prints a line of results. Whatever came from a disc stays text.
func say(format string, args ...any) {
	fmt.Fprintln(stdout, text.Printable(fmt.Sprintf(format, args...)))
}

func printJSON[T any](value T) error {
	data, err := text.JSON(value)
	_, _ = stdout.Write(data)
	return err
}

// results is standard output. It keeps the first failure, which decides the exit code.
type results struct{ err error }

var stdout = &results{}

func (r *results) Write(p []byte) (int, error) {
	n, err := os.Stdout.Write(p)
	r.err = cmp.Or(r.err, err)
	return n, err
}

// conclude prints a report, as JSON or for people, and gives the exit code.
func conclude[T any](report T, asJSON bool, forPeople func(), damaged bool) error {
	if !asJSON {
		forPeople()
	} else if err := printJSON(report); err != nil {
		return err
	}
	return exitIfDamaged(damaged)
}

func printTable(rows [][]string) {
	var table strings.Builder
	w := tabwriter.NewWriter(&table, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		for _, cell := range row {
			fmt.Fprint(w, text.Printable(cell), "\t")
		}
		fmt.Fprintln(w)
	}
	_ = w.Flush() // into memory
	for line := range strings.Lines(table.String()) {
		fmt.Fprintln(stdout, strings.TrimRight(line, " \n"))
	}
}

// printAccount prints what a source lacks, and then what else is worth knowing of it.
func printAccount(heading string, problems []fault.Problem) {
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
		kinds = append(kinds, count(counts[kind], string(kind)))
	}
	if len(files) > 0 {
		say("Passed over, as no Photo CD pictures: %s (%s). `pcdfs verify --json` lists them.",
			count(len(files), "file"), strings.Join(kinds, ", "))
	}
}

func printProblems(heading string, problems []fault.Problem) {
	if len(problems) > 0 {
		fmt.Fprintf(stdout, "\n%s:\n", heading)
	}
	for _, p := range problems {
		say("  %v", p)
	}
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
