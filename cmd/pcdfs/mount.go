package main

import (
	"context"
	"log"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"pcdfs/internal/job/mount"
	"pcdfs/internal/output"
	"pcdfs/internal/tree"
)

// mountFlags are the flags of the commands that show the tree of pictures: mount, open, demo and serve.
type mountFlags struct {
	folderFlags
	cache              byteSize
	allowOther, noExec bool
	uid, gid           uint32
	namespace          string
	background         bool
	logFile            string
}

func (m *mountFlags) addFlags(cmd *cobra.Command) {
	m.folderFlags.addFlags(cmd) // with no encodings, the tree chooses them; the next line only tells --help
	cmd.Flags().Lookup("encodings").DefValue = strings.Join(output.MountDefaults(), ",") + ", and over WebDAV also jpeg"
	m.cache = tree.DefaultCacheSize
	cmd.Flags().Var(&m.cache, "cache", "memory for decoded pictures, as a `SIZE` such as 2GiB")
	cmd.Flags().BoolVar(&m.allowOther, "allow-other", false, "let other users read the mount")
	cmd.Flags().BoolVar(&m.noExec, "noexec", false, "forbid running programs from the mount")
	cmd.Flags().Uint32Var(&m.uid, "uid", uint32(os.Getuid()), "the `NUMBER` of the user who appears to own the files")
	cmd.Flags().Uint32Var(&m.gid, "gid", uint32(os.Getgid()), "the `NUMBER` of the group that appears to own the files")
	cmd.Flags().Lookup("uid").DefValue, cmd.Flags().Lookup("gid").DefValue = "yours", "yours"
	cmd.Flags().StringVar(&m.logFile, "log", "", wrap("append the log to `FILE`; without this, "+
		"a background mount uses ~/.local/state/pcdfs/mount.log, or /var/log/pcdfs.log for root"))
}

func mountCommand() *cobra.Command {
	var m mountFlags
	cmd := &cobra.Command{
		Use:   "mount SOURCE MOUNTPOINT",
		Short: "Show the pictures as read-only files in a folder",
		Long: `Mount shows the pictures in the folder MOUNTPOINT, until you press Ctrl-C or run
"pcdfs unmount". They are converted as they are read, and take no room on disk.

It uses FUSE. On a Mac without macFUSE it uses the system's WebDAV client, and
on Windows MOUNTPOINT is a free drive letter, such as P:.`,
		Example: "  pcdfs mount /dev/sr0 ~/photos\n" +
			"  pcdfs mount disc.cue ~/photos --background --view darker=srgb,exposure=-1",
		Args: operands,
		RunE: func(cmd *cobra.Command, args []string) error {
			if m.background && !mount.IsDaemon() {
				return m.startInBackground(cmd.Context())
			}
			return m.options(cmd.Context()).Serve(cmd.Context(), args[0], args[1], func(log *log.Logger) {
				if !mount.IsDaemon() {
					log.Printf("mounted on %q; press Ctrl-C to unmount", args[1])
				}
			})
		},
	}
	m.addFlags(cmd)
	cmd.Flags().BoolVar(&m.background, "background", false, "return once the mount works, and go on serving it")
	cmd.Flags().StringVar(&m.namespace, "namespace", "", "for mount(8)'s -N")
	cmd.Flags().Lookup("namespace").Hidden = true
	return cmd
}

// startInBackground runs the same command line again as a daemon, and returns when that has mounted or failed.
func (m *mountFlags) startInBackground(ctx context.Context) error {
	if m.namespace != "" {
		if err := mount.EnterNamespace(m.namespace); err != nil {
			return err
		}
	}
	return mount.StartDaemon(ctx)
}

func unmountCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "unmount MOUNTPOINT",
		Short: "End a mount, also one whose process was killed",
		Args:  operands,
		RunE:  func(_ *cobra.Command, args []string) error { return mount.Unmount(args[0]) },
	}
}

func (m *mountFlags) options(ctx context.Context) mount.Options {
	files := tree.Options{
		Options:   m.source.options(ctx),
		CacheSize: max(int64(m.cache), 1), // the tree would take 0 for the default
		Encodings: m.encodings,
		Views:     m.views,
	}
	files.Salvage = m.salvage
	return mount.Options{
		Tree:       files,
		AllowOther: m.allowOther,
		NoExec:     m.noExec,
		UID:        m.uid,
		GID:        m.gid,
		LogFile:    m.logFile,
	}
}
