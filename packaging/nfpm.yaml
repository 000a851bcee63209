# Paths are relative to the staging folder that packaging/release fills.
name: pcdfs
arch: ${ARCH}
version: ${VERSION}
section: graphics
maintainer: The pcdfs authors
license: MIT
description: |
  Kodak Photo CD pictures as ordinary files
  Mounts a Photo CD, a disc image or a folder of them, and shows every picture
  as PNG, JPEG, 16-bit TIFF and raw PhotoYCC. It also copies discs, checks them
  for damage, exports their pictures and makes colour profiles.
depends: [fuse3]
recommends: [xdg-utils, shared-mime-info]
suggests: [cdrdao, libnotify-bin]
contents:
  - {src: pcdfs, dst: /usr/bin/pcdfs}
  - {src: ../bin/pcdfs, dst: /usr/sbin/mount.fuse.pcdfs, type: symlink}
  - {src: share, dst: /usr/share, type: tree}
  - {src: README.md, dst: /usr/share/doc/pcdfs/README.md}
  - {src: docs, dst: /usr/share/doc/pcdfs/docs, type: tree}
  - {src: LICENSE, dst: /usr/share/doc/pcdfs/copyright}
