package main

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func manCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "man",
		Short: "Print the manual page; read it with `pcdfs man | man -l -`",
		Args:  operands,
		Run:   func(cmd *cobra.Command, _ []string) { printManual(cmd.Root()) },
	}
}

// roff escapes text for a manual page, and turns blank lines into paragraphs.
var roff = strings.NewReplacer(`\`, `\e`, "-", `\-`, "…", "...", "Δ", `\(*D`, "×", `\(mu`, "\n\n", "\n.PP\n", "\n.",
	"\n\\&.", "\n'", "\n\\&'").Replace

func printManual(root *cobra.Command) {
	fmt.Fprintf(stdout, ".TH PCDFS 1 \"\" \"pcdfs %s\" \"User Commands\"\n.SH NAME\npcdfs \\- %s\n",
		root.Version, roff(root.Short))
	fmt.Fprintf(stdout, ".SH SYNOPSIS\n.B pcdfs\n.I command\n[options] [arguments]\n.SH DESCRIPTION\n%s\n.SH COMMANDS\n",
		roff(root.Long))
	for _, cmd := range root.Commands() {
		if cmd.IsAvailableCommand() {
			printCommandSection(cmd)
		}
	}
	fmt.Fprint(stdout, `.SH FSTAB
.nf
/srv/disc.cue  /mnt/photos  fuse.pcdfs  allow_other,cache=1GiB,encodings=srgb+adobe  0 0
.fi
.PP
The options are `+ownOptions+`.
Lists take + in place of commas.
.SH SEE ALSO
.BR fusermount3 (1),
.BR cdrdao (1),
/usr/share/doc/pcdfs
`)
}

func printCommandSection(cmd *cobra.Command) {
	fmt.Fprintf(stdout, ".SS pcdfs %s\n%s\n", roff(cmd.Use), roff(strings.TrimSpace(cmp.Or(cmd.Long, cmd.Short+"."))))
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
		if f.Name == "help" || f.Hidden {
			return
		}
		value, usage := pflag.UnquoteUsage(f)
		if hasDefault := f.DefValue != "" && f.DefValue != "false" && f.DefValue != "[]"; hasDefault {
			usage += " (default " + strings.Trim(f.DefValue, "[]") + ")"
		}
		fmt.Fprintf(stdout, ".TP\n\\fB%s\\fR %s\n%s\n", roff("--"+f.Name), roff(value), roff(usage))
	})
	if cmd.Example != "" {
		fmt.Fprintf(stdout, ".PP\n.nf\n%s\n.fi\n", roff(cmd.Example))
	}
}
