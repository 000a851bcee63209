// Package export writes a source's pictures as compressed files, at the paths that the mount has, and
// keeps a record of them. It also checks such a folder.
//
// # A run
//
// [Run] locks the destination and works in four steps:
//
//  1. The survey changes nothing. It finds out whether the files that are already there under a picture's name show
//     the same photograph (survey.go). If not, the run is refused, or those files are set aside (evict.go).
//  2. Each file that the source can give becomes an offer for one path. The function decide says whether the file
//     at that path is kept, replaced, set aside or reported (decide.go, offer.go).
//  3. A new file is written as a draft, entered in the journal, and then renamed into place. The function displace,
//     which alone removes or overwrites a file, first checks for itself that nothing is lost (displace.go).
//  4. The record is saved, and the run takes its verdict from the check that `pcdfs verify` makes (check.go).
//
// # Terms
//
// A picture is a name, such as IMG0001, which many discs use. A photograph is the content that has that name,
// and is known by checksums (see [Photograph]). A subject is all that the source has under one picture's name.
//
// An original is an unchanged copy of one of the source's files. A rendering is an image file made
// from a picture, such as a TIFF. A file is whole if it was made from undamaged data, and intact if it
// still has the checksum that it was written with.
//
// A wanted path is the one that a file has on the mount. Its path in the destination differs if the file system
// cannot hold that name, if another file has it, or in an album, which is the layout that `pcdfs keep` writes.
package export
