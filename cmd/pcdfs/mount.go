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

// mounter holds the flags of the commands that mount.
type mounter struct {
	folderFlags
	cache              byteSize
	allowOther, noExec bool
	uid, gid           uint32
	namespace          string
	background         bool
	logFile            string
}

func (m *mounter) addFlags(cmd *cobra.Command) {
	m.add(cmd) // the tree chooses the default encodings
	cmd.Flags().Lookup("encodings").DefValue = strings.Join(output.MountDefaults(), ",") + ", and over WebDAV also jpeg"
	m.cache = tree.DefaultCacheSize
	cmd.Flags().Var(&m.cache, "cache", "memory for decoded pictures")
	cmd.Flags().BoolVar(&m.allowOther, "allow-other", false, "let other users read the mount")
	cmd.Flags().BoolVar(&m.noExec, "noexec", false, "mount with noexec")
	cmd.Flags().Uint32Var(&m.uid, "uid", uint32(os.Getuid()), "the `NUMBER` of the user who appears to own the files")
	cmd.Flags().Uint32Var(&m.gid, "gid", uint32(os.Getgid()), "the `NUMBER` of their group")
	cmd.Flags().Lookup("uid").DefValue, cmd.Flags().Lookup("gid").DefValue = "yours", "yours"
	cmd.Flags().StringVar(&m.logFile, "log", "", "append the log to `FILE` "+
		"(a background mount's default is ~/.local/state/pcdfs/mount.log, or /var/log/pcdfs.log for root)")
}

func mountCommand() *cobra.Command {
	var m mounter
	cmd := &cobra.Command{
		Use:   "mount SOURCE MOUNTPOINT",
		Short: "Show the pictures as files, until a signal or an unmount",
		Long: `Mount uses FUSE. On a Mac without macFUSE it uses the system's WebDAV client, and
on Windows MOUNTPOINT is a free drive letter, such as P:.`,
		Example: "  pcdfs mount /dev/sr0 ~/photos\n" +
			"  pcdfs mount disc.cue ~/photos --background --view darker=srgb,exposure=-1",
		Args: operands,
		RunE: func(cmd *cobra.Command, args []string) error {
			if m.background && !mount.IsDaemon() {
				if m.namespace != "" {
					if err := mount.EnterNamespace(m.namespace); err != nil {
						return err
					}
				}
				return mount.StartDaemon(cmd.Context())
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

func unmountCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "unmount MOUNTPOINT",
		Short: "Unmount",
		Args:  operands,
		RunE:  func(_ *cobra.Command, args []string) error { return mount.Unmount(args[0]) },
	}
}

func (m *mounter) options(ctx context.Context) mount.Options {
	files := tree.Options{
		Options:   m.source.options(ctx),
		CacheSize: max(int64(m.cache), 1),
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
