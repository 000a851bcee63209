package container

import (
	"path"
	"strings"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/iso"
	"pcdfs/internal/source/sector"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// errNotRead returns the error for a file in a format that pcdfs knows and does not read.
func errNotRead(what, advice string) error {
	return fault.New(fault.OtherFormat, "this is %s, which is not read", what).Advise(advice)
}

func unpackWith(command string) string {
	return "unpack it with `" + command + "` and use what is inside"
}

const (
	adviceToUseAaru   = "convert it with `aaru image convert IMAGE disc.cue`"
	adviceOnMacImages = "open it on a Mac, or unpack it with `7z x`, and use the folder"
)

// packings are the archive and image formats that are not read and could hold pictures. Each is known by its signature
// at an offset.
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
	{0, "AARUFRMT", "an Aaru image", adviceToUseAaru},
	{0, "DICMFRMT", "an Aaru image", adviceToUseAaru},
}

// packedFormat returns why a file that starts with head is not read, if it is one of the packings, and otherwise nil.
func packedFormat(head []byte) error {
	for _, p := range packings {
		if hasAt(head, p.offset, p.signature) {
			return errNotRead(p.what, p.advice)
		}
	}
	return nil
}

// namedFormats are the disc images that are known only by their extension, as they have no documented signature.
var namedFormats = map[string]error{
	".SCRAM": errNotRead("redumper's .scram dump", "run `redumper split` and use the cue sheet"),
	".PMF":   errNotRead("a Kodak premaster (.pmf)", "convert it to BIN/CUE with pmf2bin"),
	".DMG":   errDMG,
	".CDI":   errNotRead("a DiscJuggler image", adviceToUseAaru),
	".MDX":   errNotRead("a Daemon Tools image", "convert it to BIN/CUE with Daemon Tools"),
	".DAA":   errNotRead("a PowerISO image", "convert it with `daa2iso`"),
	".UIF":   errNotRead("a MagicISO image", "convert it with `uif2iso`"),
	".ISZ":   errNotRead("an UltraISO image", "convert it to ISO with UltraISO"),
	".B5I":   errNotRead("a BlindWrite image", adviceToUseAaru),
	".B6I":   errNotRead("a BlindWrite image", adviceToUseAaru),
	".TOAST": errNotRead("a Toast image with no ISO 9660 directory", adviceOnMacImages),
}

var (
	errDMG = errNotRead("a Mac disk image (.dmg)", adviceOnMacImages)
	// errLoneTrack is for a file that only its name shows to be a track, such as one of audio.
	errLoneTrack = fault.New(fault.AbsentFile, "this is a track of a disc, without its sheet").
			Advise("put its cue sheet and its other tracks beside it")
	trackName = text.Pattern(`(?i)(^|[^a-z])track[ _-]?\d+[^/]*\.(bin|iso|raw|img)$`)
)

// otherDiscFormat is for a file in which no ISO 9660 sectors were found. If it is a disc image of another kind, it
// returns why that is not read, and otherwise nil.
func otherDiscFormat(file *volume.File, head []byte) error {
	const dmgTrailer, hfsHeaderAt, applePartitionAt = 512, 1024, 512
	at := func(offset int, want string) bool { return hasAt(head, offset, want) }
	hasApplePartitions := at(0, "ER") && at(applePartitionAt, "PM")
	hasHFSHeader := at(hfsHeaderAt, "BD") || at(hfsHeaderAt, "H+") || at(hfsHeaderAt, "HX")
	isBareHFS := hasHFSHeader && file.Size%512 == 0 && at(0, strings.Repeat("\x00", 512))
	afterSystemArea := string(volume.Peek(file, iso.DescriptorSector*sector.DataSize+1, 5))
	extension := volume.Fold(path.Ext(file.Path))
	isOtherMDX := extension == ".MDX" && !at(0, mdsSignature) // text documents use that extension too
	switch {
	case string(volume.Peek(file, file.Size-dmgTrailer, 4)) == "koly":
		return errDMG
	case afterSystemArea == "BEA01":
		return errNotRead("a disc with UDF alone", "mount it with your system, and use that folder")
	case hasApplePartitions, isBareHFS:
		return errNotRead("a Mac disc with HFS alone", adviceOnMacImages)
	case namedFormats[extension] != nil && !isOtherMDX:
		return namedFormats[extension]
	case trackName().MatchString(file.Path):
		return errLoneTrack
	}
	return nil
}
