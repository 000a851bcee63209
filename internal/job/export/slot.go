package export

// slot is the place of one file, and what is there.
type slot struct {
	wanted, path string
	state        state
	recorded     File
}

// pathFor returns the path that a wanted one has in this destination.
func (d *destination) pathFor(wanted string) string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.names.pathFor(wanted)
}

// look finds out what is at a wanted path. It reads a file that has a checksum to its end.
func (d *destination) look(wanted string) (slot, error) { return d.lookAt(wanted, d.pathFor(wanted)) }

func (d *destination) lookAt(wanted, name string) (slot, error) {
	s := slot{wanted: wanted, path: name, recorded: d.entry(name)}
	info, err := d.disk.stat(d.prefix + name)
	switch {
	case err != nil:
		return s, err
	case info == nil:
		s.state = absent
	case info.IsDir():
		s.state = folder
	case !info.Mode().IsRegular() || s.recorded.SHA256 != "" && !d.hasSum(name, s.recorded.SHA256):
		s.state = changed
	case s.recorded.Recipe == "":
		s.state = unknown
	default:
		s.state = intact
	}
	return s, nil
}

func (d *destination) hasSum(name, want string) bool {
	sum, err := d.sum(name)
	return err == nil && sum == want
}

// isNamed reports whether a wanted path has a place yet, as each has that the destination holds.
func (d *destination) isNamed(wanted string) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.names.paths[wanted] != ""
}

// lookIfNamed is look for a path that is seldom there. It claims no name for it.
func (d *destination) lookIfNamed(wanted string) (slot, error) {
	if !d.isNamed(wanted) {
		return slot{wanted: wanted, path: wanted}, nil
	}
	return d.look(wanted)
}

func (s slot) file(sum string, origin Origin) File {
	file := File{SHA256: sum, Origin: origin}
	if s.path != s.wanted {
		file.Wanted = s.wanted
	}
	return file
}
