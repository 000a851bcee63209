// Package bag writes and checks BagIt 1.0 bags (RFC 8493) with SHA-256 manifests.
package bag

import (
	"bufio"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// The files of a bag.
const (
	PayloadFolder   = "data"
	DeclarationFile = "bagit.txt"
	infoFile        = "bag-info.txt"
	manifestFile    = "manifest-sha256.txt"
	tagManifestFile = "tagmanifest-sha256.txt"
)

// Declaration is the content of DeclarationFile.
const Declaration = "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n"

// Manifest has the SHA-256 of each file, in hexadecimal, by its path in the bag.
type Manifest map[string]string

var (
	escaper      = strings.NewReplacer("%", "%25", "\n", "%0A", "\r", "%0D")
	unescaper    = strings.NewReplacer("%25", "%", "%0A", "\n", "%0a", "\n", "%0D", "\r", "%0d", "\r")
	manifestLine = regexp.MustCompile(`^\x{feff}?([0-9a-fA-F]{64})[ \t]+\*?(?:\./)?(.+)$`)
)

func (m Manifest) encode() (b []byte) {
	for _, name := range slices.Sorted(maps.Keys(m)) {
		b = fmt.Appendf(b, "%s  %s\n", m[name], escaper.Replace(name))
	}
	return b
}

func readManifest(bag fs.FS, name string) (Manifest, error) {
	file, err := bag.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	m, lines := Manifest{}, bufio.NewScanner(file)
	for n := 1; lines.Scan(); n++ {
		match := manifestLine.FindStringSubmatch(lines.Text())
		switch {
		case lines.Text() == "":
		case match == nil || !fs.ValidPath(match[2]):
			return nil, fmt.Errorf("line %d is not a SHA-256 and a path in the bag", n)
		default:
			m[unescaper.Replace(match[2])] = strings.ToLower(match[1])
		}
	}
	return m, lines.Err()
}

// Sum returns a file's SHA-256.
func Sum(bag fs.FS, name string) (string, error) {
	file, err := bag.Open(name)
	if err != nil {
		return "", err
	}
	defer file.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	return hex.EncodeToString(hash.Sum(nil)), err
}

// listFiles returns the size of everything but folders, or -1 for what is no regular file.
func listFiles(bag fs.FS, dir string) (map[string]int64, error) {
	sizes := map[string]int64{}
	return sizes, fs.WalkDir(bag, dir, func(name string, e fs.DirEntry, err error) error {
		if err != nil || e.IsDir() {
			return err
		}
		info, err := e.Info()
		if sizes[name] = -1; err == nil && info.Mode().IsRegular() {
			sizes[name] = info.Size()
		}
		return err
	})
}

func inPayload(name string) bool { return strings.HasPrefix(name, PayloadFolder+"/") }

func oxum(sizes map[string]int64) string {
	var bytes, files int64
	for name, size := range sizes {
		if inPayload(name) {
			bytes, files = bytes+max(size, 0), files+1
		}
	}
	return fmt.Sprintf("%d.%d", bytes, files)
}
