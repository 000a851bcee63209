package container

import (
	"bytes"
	"path"
	"strings"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/foreign"
	"pcdfs/internal/source/iso"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

func unread(what, advice string) error {
	return fault.New(fault.OtherFormat, "this is %s, which is not read", what).Advise(advice)
}

func unpackWith(command string) string {
	return "unpack it with `" + command + "` and use what is inside"
}

const (
	convertAaru = "convert it with `aaru image convert IMAGE disc.cue`"
	mountIt     = "open it on a Mac, or unpack it with `7z x`, and use the folder"
)

// packings are the formats that could hold anything, by the bytes at an offset.
var packings = []struct {
	offset       int
	signature    string
	what, advice string
}{
	{0, "Rar!\x1a\x07", "a RAR archive", unpackWith("unrar x")},
	{0, "\x1f\x8b\x08", "a gzip (.gz) file", unpackWith("gunzip")},
	{0, "\xfd7zXZ\x00", "an xz file", unpackWith("unxz")},
	{0, "\x28\xb5\x2f\xfd", "a zstd file", unpackWith("unzstd")},
	{4, "1AY&SY", "a bzip2 file", unpackWith("bunzip2")},
	{257, "ustar", "a tar archive", unpackWith("tar -xf")},
	{0, "SIT!", "a StuffIt archive", unpackWith("unar")},
	{0, "StuffIt", "a StuffIt archive", unpackWith("unar")},
	{0, "(This file must be converted with BinHex", "a BinHex file", unpackWith("unar")},
	{0, "ECM\x00", "an ECM file", "restore the image with `unecm`"},
	{0, "AARUFRMT", "an Aaru image", convertAaru},
	{0, "DICMFRMT", "an Aaru image", convertAaru},
}

// packedFormat returns why a file that starts with head is not read, if it is packed.
func packedFormat(name string, head []byte) error {
	for _, p := range packings {
		if bytes.HasPrefix(head[min(p.offset, len(head)):], []byte(p.signature)) && !foreign.IsPackedDocument(name) {
			return unread(p.what, p.advice)
		}
	}
	return nil
}

// namedFormats have no signature that is known for sure.
var namedFormats = map[string]error{
	".SCRAM": unread("redumper's .scram dump", "run `redumper split` and use the cue sheet"),
	".PMF":   unread("a Kodak premaster (.pmf)", "convert it to BIN/CUE with pmf2bin"),
	".DMG":   errDMG,
	".CDI":   unread("a DiscJuggler image", convertAaru),
	".MDX":   unread("a Daemon Tools image", "convert it to BIN/CUE with Daemon Tools"),
	".DAA":   unread("a PowerISO image", "convert it with `daa2iso`"),
	".UIF":   unread("a MagicISO image", "convert it with `uif2iso`"),
	".ISZ":   unread("an UltraISO image", "convert it to ISO with UltraISO"),
	".B5I":   unread("a BlindWrite image", convertAaru),
	".B6I":   unread("a BlindWrite image", convertAaru),
	".TOAST": unread("a Toast image with no ISO 9660 directory", mountIt),
}

var (
	errDMG = unread("a Mac disk image (.dmg)", mountIt)
	// errLoneTrack is for sectors that say nothing about themselves: sound, or data with no header.
	errLoneTrack = fault.New(fault.AbsentFile, "this is a track of a disc, without its sheet").
			Advise("put its cue sheet and its other tracks beside it")
	trackName = text.Pattern(`(?i)(^|[^a-z])track[ _-]?\d+[^/]*\.(bin|iso|raw|img)$`)
)

// otherDiscFormat returns why a file with no ISO 9660 sectors is not read, if it is a disc all the same.
func otherDiscFormat(file *volume.File, head []byte) error {
	const dmgTrailer, hfsHeaderAt, applePartitionAt = 512, 1024, 512
	at := func(offset int, want string) bool {
		return bytes.HasPrefix(head[min(offset, len(head)):], []byte(want))
	}
	hasApplePartitions := at(0, "ER") && at(applePartitionAt, "PM")
	hasHFSHeader := at(hfsHeaderAt, "BD") || at(hfsHeaderAt, "H+") || at(hfsHeaderAt, "HX")
	isBareHFS := hasHFSHeader && file.Size%512 == 0 && at(0, strings.Repeat("\x00", 512))
	afterSystemArea := string(volume.Peek(file, iso.DescriptorSector*sector.DataSize+1, 5))
	extension := volume.Fold(path.Ext(file.Path))
	switch {
	case string(volume.Peek(file, file.Size-dmgTrailer, 4)) == "koly":
		return errDMG
	case afterSystemArea == "BEA01":
		return unread("a disc with UDF alone", "mount it with your system, and use that folder")
	case hasApplePartitions, isBareHFS:
		return unread("a Mac disc with HFS alone", mountIt)
	case namedFormats[extension] != nil && (extension != ".MDX" || at(0, mdsSignature)):
		return namedFormats[extension]
	case trackName().MatchString(file.Path):
		return errLoneTrack
	}
	return nil
}
