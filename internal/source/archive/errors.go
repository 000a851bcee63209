package archive

import (
	"errors"

	"pcdfs/internal/source/fault"
	"pcdfs/internal/source/volume"
)

const (
	adviceOnDamage = "download the archive again; `7z x` may be able to unpack a part of it"
	adviceToUnpack = "unpack it with `7z x`, and give the folder"
)

func overLimit(format string, args ...any) error {
	return fault.New(fault.OverLimit, format, args...).Advise("unpack it yourself, and give the folder")
}

var (
	errTooMany = overLimit("this archive has more than %d files", MaxMembers)
	errCRC     = fault.New(fault.CorruptImage, "it does not match its CRC in the archive").Advise(adviceOnDamage)
	errLocked  = fault.New(fault.OtherFormat, "it is locked with a password").Advise(adviceToUnpack)
)

// damaged returns the error for an archive whose own structure proves that it is damaged.
func damaged(detail string) error {
	return fault.New(fault.CorruptImage, "the archive is damaged or cut short (%s)", detail).Advise(adviceOnDamage)
}

// unknownForm returns the error for an archive that cannot be read but may well be intact.
func unknownForm(err error) error {
	return fault.New(fault.OtherFormat, "the archive is in a form that is not read (%v)", err).Advise(adviceToUnpack)
}

// explainMissingEnd returns the error for an archive that lacks the records that should end it.
func (a *Archive) explainMissingEnd() error {
	switch {
	case a.nextPart != "":
		return errAbsentParts([]string{a.nextPart})
	case len(a.Parts) == 1 && hasSignature(volume.Peek(a.Parts[0], 0, signatureSize), splitSignature):
		return errPartOfSplitZip
	case a.isProgram && a.Kind == ZIP: // an installer may keep a ZIP anywhere in itself
		return unknownForm(errors.New("this program holds a ZIP, but does not end as one"))
	}
	return damaged("its end is missing")
}
