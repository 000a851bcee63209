package main

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"pcdfs/internal/output"
	"pcdfs/internal/source/catalog"
	"pcdfs/internal/source/fault"
	"pcdfs/internal/text"
)

type infoReport struct {
	catalog.Info
	Discs      []catalog.Info       `json:"discs,omitempty"`
	Pictures   []pictureInfo        `json:"pictures"`
	Problems   []fault.Problem      `json:"problems"`
	PassedOver []catalog.PassedOver `json:"passed_over,omitempty"`

	isLong bool // the flag --long
}

type pictureInfo struct {
	output.Description
	Path string `json:"path"`
}

func infoCommand() *cobra.Command {
	var isLong bool
	var format reportFormat
	var source sourceFlags
	cmd := &cobra.Command{
		Use:   "info SOURCE",
		Short: "List the pictures, and how the source is stored",
		Long: `Info lists the source's sessions and tracks, and each picture's size, scan time and
film. It reads only headers; "pcdfs verify" checks the pictures themselves.`,
		Args: operands,
		RunE: func(cmd *cobra.Command, args []string) error {
			return source.withContents(cmd.Context(), args[0], func(all *catalog.Contents) error {
				report := newInfoReport(all)
				report.isLong = isLong
				return format.print(report)
			})
		},
	}
	format.addFlag(cmd)
	cmd.Flags().BoolVarP(&isLong, "long", "l", false, "print every header field of each picture")
	source.addFlags(cmd)
	return cmd
}

func newInfoReport(all *catalog.Contents) infoReport {
	r := infoReport{
		Info: all.Info, Discs: all.Discs, Pictures: []pictureInfo{}, Problems: orEmpty(all.Problems),
		PassedOver: all.PassedOver,
	}
	for _, p := range all.Pictures {
		r.Pictures = append(r.Pictures, pictureInfo{output.Describe(p), p.Path})
	}
	return r
}

func (r infoReport) isWhole() bool { return !fault.Serious(r.Problems) }

func (r infoReport) print() {
	for _, d := range append([]catalog.Info{r.Info}, r.Discs...) {
		printDisc(d)
		if r.isLong || len(r.Discs) == 0 {
			printTracks(d)
		}
	}
	fmt.Fprintln(stdout)
	printPictureTable(r.Pictures)
	if r.isLong || len(r.Pictures) == 1 {
		for _, p := range r.Pictures {
			printFields(p)
		}
	}
	fmt.Fprintf(stdout, "\n%s\n", text.Count(len(r.Pictures), "picture"))
	printBySeverity("Problems", r.Problems)
}

func printPictureTable(pictures []pictureInfo) {
	table := [][]string{{"NAME", "BEST", "SIZE", "SCANNED (UTC)", "FILM", "MEDIUM", "SCANNER", "PHOTOFINISHER"}}
	for _, p := range pictures {
		best := p.Resolutions[p.Best]
		row := []string{
			p.Name,
			p.Best.String(),
			fmt.Sprintf("%dx%d", best.Width, best.Height),
			formatTime(p.Scanned),
			p.Film,
			p.Medium,
			p.Scanner.Product,
			p.Photofinisher,
		}
		for i := range row {
			row[i] = cmp.Or(row[i], "-")
		}
		table = append(table, row)
	}
	printTable(table)
}

// formatTime returns the date and time, or nothing if they are unknown.
func formatTime(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.Format(time.DateTime)
}

func printDisc(d catalog.Info) {
	facts := []string{d.Container}
	if d.Archive != "" {
		facts[0] += " in a " + d.Archive + " file"
	}
	if d.Sessions > 0 {
		facts = append(facts, text.Count(d.Sessions, "session"), text.Count(len(d.Tracks), "track"))
	}
	for _, fact := range [][2]string{{"label", d.Label}, {"serial", d.Serial}, {"created", formatTime(d.Created)}} {
		if fact[1] != "" {
			facts = append(facts, fact[0]+" "+fact[1])
		}
	}
	say("%s: %s", cmp.Or(d.Name, "Source"), strings.Join(facts, ", "))
}

func printTracks(d catalog.Info) {
	if len(d.Tracks) == 0 {
		return
	}
	table := [][]string{{"  TRACK", "SESSION", "KIND", "FIRST", "SECTORS"}}
	for _, t := range d.Tracks {
		kind := fmt.Sprint("data/", t.SectorSize)
		if t.Audio {
			kind = "audio"
		}
		table = append(table, []string{
			fmt.Sprint("  ", t.Number),
			strconv.Itoa(t.Session),
			kind,
			strconv.Itoa(t.First),
			strconv.Itoa(t.Sectors),
		})
	}
	printTable(table)
}

// printFields prints the header fields that have a value.
func printFields(p pictureInfo) {
	fmt.Fprintln(stdout)
	say("%s", p.Name)
	film, copyright := p.Film, "not specified"
	if p.FilmTerm != 0 {
		film = fmt.Sprintf("%s (term %d)", cmp.Or(film, "unknown"), p.FilmTerm)
	}
	if p.Restricted {
		copyright = "restricted"
	}
	printTable(slices.DeleteFunc([][]string{
		{"  file", p.Path},
		{"  quarter turns", strconv.Itoa(int(p.Rotation))},
		{"  Huffman class", strconv.Itoa(p.Class)},
		{"  specification", p.Specification},
		{"  authoring software", p.Software},
		{"  magnification", p.Magnification},
		{"  scanned", formatTime(p.Scanned)},
		{"  modified", formatTime(p.Modified)},
		{"  medium", p.Medium},
		{"  product type", p.ProductType},
		{"  film", film},
		{"  scanner vendor", p.Scanner.Vendor},
		{"  scanner", p.Scanner.Product},
		{"  firmware", p.Scanner.Firmware},
		{"  firmware date", p.Scanner.FirmwareDate},
		{"  scanner serial", p.Scanner.Serial},
		{"  pixel size (microns)", p.Scanner.PixelMicrons},
		{"  workstation maker", p.Workstation},
		{"  character set", p.CharacterSet},
		{"  photofinisher", p.Photofinisher},
		{"  scene balance", p.BalanceCommand},
		{"  scene balance revision", p.BalanceRevision},
		{"  copyright", copyright},
		{"  rights file", p.RightsFile},
		{"  rights", strings.Join(strings.Fields(p.Rights), " ")},
	}, func(row []string) bool { return row[1] == "" }))
}
