package bagit

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"
)

// Is reports whether a folder is a bag. Its declaration or any manifest is enough, so a bag that has
// lost one still counts.
func Is(dir fs.FS) bool {
	names := []string{DeclarationFile}
	for algorithm := range algorithms {
		names = append(names, "manifest-"+string(algorithm)+".txt", "tagmanifest-"+string(algorithm)+".txt")
	}
	return slices.ContainsFunc(names, func(name string) bool {
		_, err := fs.Stat(dir, name)
		return err == nil
	})
}

// Read parses a bag's tag files and returns its checklist. That has the mismatches that show without
// reading the payload; Check finds the rest.
func Read(bag fs.FS) (*Checklist, error) {
	c := NewChecklist(bag)
	if err := c.Files.List(bag, "."); err != nil {
		return nil, err
	}
	d, err := readDeclaration(bag)
	c.noteFailure(DeclarationFile, err)
	payload, hasTagManifest := c.readManifests(d)
	if len(payload) == 0 {
		isOfManifest := func(m Mismatch) bool { return m.Path != DeclarationFile }
		if !slices.ContainsFunc(c.Mismatches, isOfManifest) { // otherwise there is one, and it is unreadable
			c.Mismatches = append(c.Mismatches,
				mismatch(manifestFile, Missing, "there is no manifest; if an export was cut short, run it again"))
		}
		return c, nil
	}
	c.findExtras(d, payload)
	info, _ := d.readLines(bag, infoFile) // it is optional; a tag manifest tells if it is lost
	c.claimedOxums = valuesOf(info, oxumLabel)
	// A tag manifest is optional, but our own bags always have one.
	if !hasTagManifest && slices.Contains(valuesOf(info, agentLabel), "pcdfs") {
		c.Mismatches = append(c.Mismatches, Mismatch{Path: tagManifestFile, State: Missing})
	}
	return c, nil
}

// noteFailure adds a mismatch for a tag file that could not be read or parsed. It does nothing if err is nil.
func (c *Checklist) noteFailure(name string, err error) {
	if errors.Is(err, fs.ErrNotExist) {
		c.Mismatches = append(c.Mismatches, Mismatch{Path: name, State: Missing})
	} else if err != nil {
		c.Mismatches = append(c.Mismatches, mismatch(name, Unreadable, err.Error()))
	}
}

// readManifests adds the checksums of all manifests. It returns the set of files in each payload
// manifest, by the manifest's name.
func (c *Checklist) readManifests(d declaration) (payload map[string]map[string]bool, hasTagManifest bool) {
	payload = map[string]map[string]bool{}
	for _, name := range slices.Sorted(maps.Keys(c.Files)) {
		match := manifestName().FindStringSubmatch(name)
		if match == nil {
			continue
		}
		isTags, algorithm := match[1] != "", Algorithm(strings.ReplaceAll(strings.ToLower(match[2]), "-", ""))
		hasTagManifest = hasTagManifest || isTags
		if algorithms[algorithm] == nil {
			c.noteFailure(name, errors.New("only MD5, SHA-1 and SHA-2 are checked"))
			continue
		}
		manifest, err := d.readManifest(c.dir, name, algorithm)
		c.noteFailure(name, err)
		listed := map[string]bool{}
		for path, sum := range manifest {
			if !isTags && !inPayload(path) {
				c.noteFailure(name, fmt.Errorf("it lists %s, which is not in the payload", path))
			}
			listed[c.Expect(path, algorithm, sum)] = true
		}
		if err == nil && !isTags {
			payload[name] = listed
		}
	}
	return payload, hasTagManifest
}

// findExtras reports the payload's files that are not in every manifest or, before version 1.0, not in any.
func (c *Checklist) findExtras(d declaration, manifests map[string]map[string]bool) {
	for name := range c.Files {
		var lacking []string
		for manifest, listed := range manifests {
			if inPayload(name) && !listed[name] {
				lacking = append(lacking, manifest)
			}
		}
		if len(lacking) == len(manifests) {
			c.Mismatches = append(c.Mismatches, Mismatch{Path: name, State: Extra})
		} else if len(lacking) > 0 && !d.isDraft {
			c.Mismatches = append(c.Mismatches, mismatch(name, Extra, "it is not in "+slices.Min(lacking)))
		}
	}
}
