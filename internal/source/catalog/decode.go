package catalog

import (
	"cmp"
	"errors"
	"io"
	"slices"

	"pcdfs/decode"
	"pcdfs/internal/source/fault"
)

// Decoded is the outcome of decoding one resolution.
type Decoded struct {
	// Image is the picture as stored if Err is nil. Otherwise it is what could be salvaged, or nil.
	Image *decode.Image
	// Err wraps a *decode.DamageError if some rows are not whole. If a transient failure
	// to read had a part in that, fault.IsTransient is true of it.
	Err error
	// Doubt is set by Picture.Examine if a statistical test finds some rows odd.
	Doubt *decode.Doubt
}

// Damage returns the *decode.DamageError in Err, or nil.
func (d Decoded) Damage() *decode.DamageError {
	damage, _ := errors.AsType[*decode.DamageError](d.Err)
	return damage
}

// Decode decodes a resolution, into buffer if that is large enough. It reads no more of the file than that needs.
func (p *Picture) Decode(res decode.Resolution, buffer []byte) Decoded {
	return p.decode(res, buffer, func(decoder decode.Decoder, pac io.ReaderAt) (d Decoded) {
		d.Image, d.Err = decoder.Decode(pac, res)
		return d
	})
}

// Examine is like Decode, but also compares the resolutions with each other, which may raise a doubt.
func (p *Picture) Examine(res decode.Resolution, buffer []byte) Decoded {
	return p.decode(res, buffer, func(decoder decode.Decoder, pac io.ReaderAt) (d Decoded) {
		d.Image, d.Doubt, d.Err = decoder.Examine(pac, res)
		return d
	})
}

// decoderMethod calls the decoder's Decode or its Examine.
type decoderMethod func(decode.Decoder, io.ReaderAt) Decoded

// decode runs the decoder, and words an error that a transient failure caused as such, and not as damage.
func (p *Picture) decode(res decode.Resolution, buffer []byte, run decoderMethod) Decoded {
	d := p.decodeCheckingCRC(res, buffer, run)
	if damage := d.Damage(); damage != nil && fault.IsTransient(damage) {
		d.Err = unreadRowsError{damage}
	}
	return d
}

// decodeCheckingCRC runs the decoder. For a member of an archive it first checks the CRC, which reading alone does
// not do for the member's start, where Base/16 lies. With a wrong CRC the pixels are given, but only as salvage.
func (p *Picture) decodeCheckingCRC(res decode.Resolution, buffer []byte, run decoderMethod) Decoded {
	unverified, crcErr := p.File.Unverified()
	if cannotBeUnpacked := crcErr != nil && unverified == nil; cannotBeUnpacked {
		return Decoded{Err: &decode.DamageError{Resolution: res, Err: crcErr}}
	}
	decoder := decode.Decoder{Extension: p.extension, Salvage: true, Buffer: buffer}
	d := run(decoder, p.imagePac(cmp.Or(unverified, p.File)))
	var badRows []decode.Rows
	if damage := d.Damage(); damage != nil {
		setCause(damage)
		badRows = damage.Rows
	}
	if crcErr == nil || fault.IsTransient(d.Err) {
		return d
	}
	return Decoded{Image: d.Image, Err: &decode.DamageError{Resolution: res, Rows: badRows, Err: crcErr}}
}

// setCause makes damage.Err an error that has the right fault.Cause even when it is taken out of damage.
// If any read failed transiently, that is the cause, since it may be all that is wrong.
func setCause(damage *decode.DamageError) {
	if i := slices.IndexFunc(damage.ReadErrors, fault.IsTransient); i >= 0 && !fault.IsTransient(damage) {
		damage.Err = fault.WithCause(damage.ReadErrors[i])
	}
	if _, hasCause := errors.AsType[*fault.Error](damage); !hasCause {
		damage.Err = fault.New(fault.CauseOf(damage), "%w", damage.Err)
	}
}

// unreadRowsError is a decode.DamageError whose text does not speak of damage, as its cause is a transient failure.
type unreadRowsError struct{ *decode.DamageError }

func (u unreadRowsError) Error() string {
	return u.Resolution.String() + " cannot be read: " + u.Err.Error()
}

func (u unreadRowsError) Unwrap() error { return u.DamageError }
