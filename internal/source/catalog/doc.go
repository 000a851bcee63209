// Package catalog says what a source holds. It finds and names the pictures, and accounts for every other
// file: each is kept as an original, passed over for a stated reason, or reported as a problem.
//
// [Open] returns a [Source], whose [Catalog] is built from the directory and the pictures' headers alone.
// A folder with several discs in it is a collection: each of those is a [Disc] with a catalog of its own,
// built on first use. [Catalog.Flatten] opens them all. Pixels are read only by [Picture.Decode] and by a
// [Judge], which gives the [Verdict] on a picture that every command uses.
//
// A file has up to three paths:
//
//   - its path in the source, which messages give: trip.iso/PHOTO_CD/IMAGES/IMG0001.PCD;
//   - its path below the mount's original/ folder: trip/PHOTO_CD/IMAGES/IMG0001.PCD;
//   - if it is a picture, its name in the mount's other folders: trip/IMG0001.
//
// A Photo CD has these files, all but CDI in the folder PHOTO_CD:
//
//	INFO.PCD              the disc's serial number, and how many pictures it has
//	OVERVIEW.PCD          a thumbnail of each picture
//	STARTUP.PCD           a player's title screen: a picture, but none of the owner's
//	IMAGES/IMG0001.PCD    a picture, called an Image Pac, in resolutions from Base/16 up to 16Base
//	IPE/IMG0001/64BASE/   on professional discs, the files that extend that picture to 64Base
//	RIGHTS/RIGHTS.USE     the copyright text that a picture's header may refer to
//	CDI/                  software for CD-i players
package catalog
