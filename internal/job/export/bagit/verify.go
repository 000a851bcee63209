package bagit

import (
	"errors"
	"io/fs"
	"maps"
	"slices"
	"strings"
)

// Is reports whether a folder is a bag, even one that has lost a tag file.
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

// Read returns what a bag promises, and all that is wrong with it short of reading the payload.
func Read(bag fs.FS) (*Promise, error) {
	p := NewPromise(bag)
	if err := p.Files.List(bag, "."); err != nil {
		return nil, err
	}
	d, err := readDeclaration(bag)
	p.noteFailure(DeclarationFile, err)
	payload, hasTagManifest := p.readManifests(d)
	if len(payload) == 0 {
		if len(p.Problems) == 0 || p.Problems[len(p.Problems)-1].Path == DeclarationFile {
			p.Problems = append(p.Problems,
				problem(manifestFile, Missing, "there is no manifest; if an export was cut short, run it again"))
		}
		return p, nil
	}
	p.findExtras(d, payload)
	info, _ := d.readLines(bag, infoFile) // it is optional; a tag manifest tells if it is lost
	p.claimedOxums = valuesOf(info, oxumLabel)
	// A tag manifest is optional, but our own bags always have one.
	if !hasTagManifest && slices.Contains(valuesOf(info, agentLabel), "pcdfs") {
		p.Problems = append(p.Problems, Problem{Path: tagManifestFile, State: Missing})
	}
	return p, nil
}

func (p *Promise) noteFailure(name string, err error) {
	if errors.Is(err, fs.ErrNotExist) {
		p.Problems = append(p.Problems, Problem{Path: name, State: Missing})
	} else if err != nil {
		p.Problems = append(p.Problems, problem(name, Unreadable, err.Error()))
	}
}

// readManifests returns the files that each payload manifest lists.
func (p *Promise) readManifests(d declaration) (payload map[string]map[string]bool, hasTagManifest bool) {
	payload = map[string]map[string]bool{}
	for _, name := range slices.Sorted(maps.Keys(p.Files)) {
		match := manifestName().FindStringSubmatch(name)
		if match == nil {
			continue
		}
		isTags, algorithm := match[1] != "", Algorithm(strings.ReplaceAll(strings.ToLower(match[2]), "-", ""))
		hasTagManifest = hasTagManifest || isTags
		if algorithms[algorithm] == nil {
			p.noteFailure(name, errors.New("only MD5, SHA-1 and SHA-2 are checked"))
			continue
		}
		manifest, err := d.readManifest(p.dir, name, algorithm)
		p.noteFailure(name, err)
		listed := map[string]bool{}
		for path, sum := range manifest {
			if !isTags && !inPayload(path) {
				p.Problems = append(p.Problems, problem(name, Unreadable, "it lists "+path+", which is not in the payload"))
			}
			listed[p.Expect(path, algorithm, sum)] = true
		}
		if err == nil && !isTags {
			payload[name] = listed
		}
	}
	return payload, hasTagManifest
}

// findExtras wants every payload file in every manifest, or before version 1.0 in one of them.
func (p *Promise) findExtras(d declaration, manifests map[string]map[string]bool) {
	for name := range p.Files {
		var lacking []string
		for manifest, listed := range manifests {
			if inPayload(name) && !listed[name] {
				lacking = append(lacking, manifest)
			}
		}
		if len(lacking) == len(manifests) {
			p.Problems = append(p.Problems, Problem{Path: name, State: Extra})
		} else if len(lacking) > 0 && !d.isDraft {
			p.Problems = append(p.Problems, problem(name, Extra, "it is not in "+slices.Min(lacking)))
		}
	}
}
