package main

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

// ownOptions names, for people, the mount options that stand for flags of the mount command.
const ownOptions = "allow_other, noexec, uid=, gid=, salvage, long_names, cache=, encodings=, view= and log="

// genericOptions are mount(8)'s own. They change nothing: the mount is always read-only, nosuid and nodev.
const genericOptions = `ro rw dev nodev suid nosuid auto noauto user nouser users owner group defaults nofail _netdev
	atime noatime relatime norelatime strictatime nostrictatime diratime nodiratime lazytime nolazytime sync async dirsync
	iversion noiversion nomand silent comment default_permissions`

// fromMountHelper turns `pcdfs SOURCE DIR [-sfnv] [-N NAMESPACE] [-o a,b] [-t TYPE]`, which is how
// mount(8) and mount.fuse call us, into a mount command. Other command lines pass through.
func fromMountHelper(args []string) ([]string, error) {
	if !isMountHelperCall(args) {
		return args, nil
	}
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.SetOutput(io.Discard)
	sloppy, fake := flags.BoolP("sloppy", "s", false, ""), flags.BoolP("fake", "f", false, "")
	namespace, options := flags.StringP("namespace", "N", "", ""), flags.StringArrayP("options", "o", nil, "")
	flags.BoolP("no-mtab", "n", false, "")
	flags.BoolP("verbose", "v", false, "")
	flags.StringP("types", "t", "", "")
	if err := flags.Parse(args[2:]); err != nil {
		return nil, usageError{err}
	}
	out := []string{"mount", "--background", "--namespace=" + *namespace}
	for option := range strings.SplitSeq(strings.Join(*options, ","), ",") {
		switch flag, known := flagFor(option); {
		case flag != "":
			out = append(out, flag)
		case !known && !*sloppy:
			return nil, usagef("unknown mount option %q; there are %s", option, ownOptions)
		}
	}
	if *fake { // mount -f does everything but mount
		return nil, exitCode(exitOK)
	}
	return append(out, "--", args[0], args[1]), nil
}

// isMountHelperCall reports whether mount(8) started the program. It either runs a link named mount.fuse.pcdfs, or
// has mount.fuse run pcdfs itself with -o and no command.
func isMountHelperCall(args []string) bool {
	if len(args) < 2 {
		return false
	}
	hasHelperName := strings.HasPrefix(filepath.Base(os.Args[0]), "mount.")
	hasOptions := slices.ContainsFunc(args[2:], func(arg string) bool { return strings.HasPrefix(arg, "-o") })
	return hasHelperName || hasOptions && !isCommand(args[0])
}

// flagFor returns the flag that a mount option stands for. A generic option is known, but has no flag.
func flagFor(option string) (flag string, known bool) {
	name, value, _ := strings.Cut(option, "=")
	switch name {
	case "allow_other", "salvage", "long_names", "noexec":
		return "--" + strings.ReplaceAll(option, "_", "-"), true
	case "exec":
		return "--noexec=false", true
	case "cache", "log", "uid", "gid":
		return "--" + option, true
	case "encodings", "view": // commas separate options, so a list within one is written with +; "=+" is a sign
		return "--" + name + "=" + strings.NewReplacer("=+", "=+", "+", ",").Replace(value), true
	}
	isGeneric := slices.Contains(strings.Fields(genericOptions), name)
	return "", name == "" || isGeneric || strings.HasPrefix(strings.ToLower(name), "x-")
}
