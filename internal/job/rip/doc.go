// Package rip copies a disc, or a disc image, to a BIN/CUE pair of raw sectors. Run again, with the same disc or
// another image of it, it reads only what is still missing.
//
// # The files
//
// OUT.bin has the sector with address n at byte 2352 × n. Missing sectors, and the gaps between sessions, are zeros.
// A data sector carries its own address and checksum (EDC), so reading it shows whether it is there and intact.
// Audio has neither, so its state is kept in OUT.cue, an ordinary cue sheet with these remarks:
//
//	REM PCDFS-RIP 2                           the first line, with the version of the format
//	REM PCDFS-DISC SESSIONS s DATA d AUDIO a  how many sessions and tracks the disc is known to have
//	REM PCDFS-WITHOUT-EDC count               how many data sectors came without a checksum
//	REM PCDFS-EXTENT n SESSION s FIRST ...    the address, length and kind of a track
//	REM PCDFS-MISSING first count             audio that is absent, or on which too few reads agreed
//	REM PCDFS-UNCHECKED first count           audio that is there, and that a drive should read again
//	REM PCDFS-UNASKED first count             missing audio that an interrupted copy of an image did not reach
//	REM PCDFS-FAILED first count              sectors that a drive could not read, which later runs try last
//	REM PCDFS-END                             the last line, which shows that the sheet has not been cut short
//
// Version 1, which release f344ea2 wrote, has the sessions back to back in OUT.bin. It is read as it is, and rewritten
// as version 2 when it is next added to.
//
// # What replaces what
//
// Each sector of a rip has a grade, and only a sector of a higher grade replaces it. A rip is written to only after
// its two files have been found to belong together, and the source has been compared with what the rip holds.
package rip
