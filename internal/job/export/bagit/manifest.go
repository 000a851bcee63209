// Package bagit checks BagIt bags of versions 0.97 and 1.0 (RFC 8493), and seals bags of 1.0 with SHA-256.
package bagit

import (
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"pcdfs/internal/parallel"
	"pcdfs/internal/source/volume"
	"pcdfs/internal/text"
)

// The files of a bag.
const (
	PayloadFolder   = "data"
	DeclarationFile = "bagit.txt"
	infoFile        = "bag-info.txt"
	manifestFile    = "manifest-sha256.txt"
	tagManifestFile = "tagmanifest-sha256.txt"
)

// Algorithm is a checksum algorithm, spelled as in the names of manifests.
type Algorithm string

// SHA256 is the one that pcdfs writes.
const SHA256 Algorithm = "sha256"

var algorithms = map[Algorithm]func() hash.Hash{
	"md5":    md5.New,
	"sha1":   sha1.New,
	"sha224": sha256.New224,
	SHA256:   sha256.New,
	"sha384": sha512.New384,
	"sha512": sha512.New,
}

// Manifest has the checksum of each file, in hexadecimal, by its path in the bag.
type Manifest map[string]string

var (
	escaper      = strings.NewReplacer("%", "%25", "\n", "%0A", "\r", "%0D")
	unescaper    = strings.NewReplacer("%25", "%", "%0A", "\n", "%0a", "\n", "%0D", "\r", "%0d", "\r")
	manifestName = text.Pattern(`^(tag)?manifest-([^/]+)\.txt$`)
	manifestLine = text.Pattern(`^([0-9a-fA-F]+)[ \t]+\*?(?:\./)?(.+)$`)
)

// encode returns the content of a manifest file, sorted by path.
func (m Manifest) encode() (b []byte) {
	for _, name := range slices.Sorted(maps.Keys(m)) {
		b = fmt.Appendf(b, "%s  %s\n", m[name], escaper.Replace(name))
	}
	return b
}

// readManifest parses a manifest file by the rules of the bag's version.
func (d declaration) readManifest(bag fs.FS, name string, algorithm Algorithm) (Manifest, error) {
	lines, err := d.readLines(bag, name)
	if err != nil {
		return nil, err
	}
	m, digits := Manifest{}, 2*algorithms[algorithm]().Size()
	for i, line := range lines {
		if strings.TrimSpace(line) == "" {
			continue
		}
		match := manifestLine().FindStringSubmatch(line)
		if match == nil || len(match[1]) != digits || !fs.ValidPath(match[2]) {
			return nil, fmt.Errorf("line %d is not a checksum (%s) and a path in the bag", i+1, algorithm)
		}
		sum, path := strings.ToLower(match[1]), unescaper.Replace(match[2])
		if d.isDraft { // versions before 1.0 escape line ends, but not the percent sign
			path = unescaper.Replace(strings.ReplaceAll(match[2], "%25", "%2525"))
		}
		if before, repeated := m[path]; repeated && (before != sum || !d.isDraft) {
			return nil, fmt.Errorf("line %d lists %s again", i+1, path)
		}
		m[path] = sum
	}
	return m, nil
}

var readBuffers parallel.Pool[[]byte]

// Sum returns a file's SHA-256.
func Sum(dir fs.FS, name string) (string, error) {
	sums, err := sumFile(dir, name, []Algorithm{SHA256})
	return sums[SHA256], err
}

// sumFile reads a file once, and returns its checksum by each of the wanted algorithms.
func sumFile(dir fs.FS, name string, wanted []Algorithm) (map[Algorithm]string, error) {
	file, err := dir.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	var writers []io.Writer
	hashes := map[Algorithm]hash.Hash{}
	for _, algorithm := range wanted {
		hashes[algorithm] = algorithms[algorithm]()
		writers = append(writers, hashes[algorithm])
	}
	buffer := readBuffers.Get()
	defer readBuffers.Put(buffer)
	onlyReads := struct{ io.Reader }{file} // or the file would copy with a small buffer of its own
	if _, err := io.CopyBuffer(io.MultiWriter(writers...), onlyReads, parallel.Resize(buffer, 256<<10)); err != nil {
		return nil, err
	}
	sums := map[Algorithm]string{}
	for algorithm, h := range hashes {
		sums[algorithm] = hex.EncodeToString(h.Sum(nil))
	}
	return sums, nil
}

// FileSizes has the size of each file by its path.
type FileSizes map[string]int64

// NotRegular stands in FileSizes for the size of a link, a device or the like.
const NotRegular = -1

// List adds everything below dir but folders. It skips the folders that a system keeps at the top of a
// disk, such as .Trashes, as a bag may fill a whole disk.
func (l FileSizes) List(top fs.FS, dir string) error {
	return fs.WalkDir(top, dir, func(name string, e fs.DirEntry, err error) error {
		isTopFolder := e != nil && e.IsDir() && !strings.Contains(name, "/")
		if isTopFolder && volume.IsLitter(name) {
			return fs.SkipDir
		}
		if err != nil || e.IsDir() {
			return err
		}
		info, err := e.Info()
		l[name] = NotRegular
		if err == nil && info.Mode().IsRegular() {
			l[name] = info.Size()
		}
		return err
	})
}

func inPayload(name string) bool { return strings.HasPrefix(name, PayloadFolder+"/") }

// oxum returns the value of Payload-Oxum: the payload's bytes and its number of files, joined by a dot.
func (l FileSizes) oxum() string {
	var bytes, files int64
	for name, size := range l {
		if inPayload(name) {
			bytes, files = bytes+max(size, 0), files+1
		}
	}
	return fmt.Sprintf("%d.%d", bytes, files)
}
