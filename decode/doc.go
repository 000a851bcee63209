// Package decode reads Kodak Photo CD pictures as planes of PhotoYCC codes.
//
// [ReadHeader] reads a picture's description and no pixels. [Decode] returns the pixels at one [Resolution], and
// decodes rows on all cores. A [Decoder] adds 64Base, further checks, salvage and buffer reuse. Package pcdfs/color
// turns the planes into RGB, and package pcdfs/decode/pcd does both steps and returns an image.Image.
//
// # The format
//
// A picture file, such as IMG0001.PCD, is called an Image Pac. It consists of sectors of 2,048 bytes, and holds one
// picture at up to five sizes. Each size has three planes of 8-bit codes: luma (Y), and two chroma planes (C1 and C2)
// of half the width and half the height.
//
// Base/16, Base/4 and Base are the plain resolutions: they are stored uncompressed, with no checksum. An attribute
// sector, which repeats part of the header, lies before and after each. 4Base and 16Base are each stored as a
// component: Huffman-coded differences (residuals) from the resolution below, doubled in size. Every row of residuals
// starts with a 24-bit marker and its row number. 64Base is coded likewise, in a folder of extension files.
//
// # Damage
//
// Rows that cannot be read, or that break the structure of the file, are reported as a [*DamageError]. Changed bytes
// in a plain resolution break no structure. [Decoder.Examine] looks for those with statistical tests, and reports
// what they find as a [Doubt]. A change to a few bytes can pass all checks.
package decode
