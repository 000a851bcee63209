package export

// slot describes one path of the destination, and what is there.
type slot struct {
	// wanted is the path that the file has on the mount, and path the one that it has here.
	wanted, path string
	state        state
	recorded     File
}

// pathFor returns the path that a wanted one has in this destination, and reserves it.
func (d *destination) pathFor(wanted string) string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.names.pathFor(wanted)
}

// look returns the slot for a wanted path. If the file there has a checksum, it is read to its end.
func (d *destination) look(wanted string) (slot, error) { return d.lookAt(wanted, d.pathFor(wanted)) }

// lookAt is look for a file whose path in the destination is known.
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

// hasSum reports whether a file can be read and has a given SHA-256.
func (d *destination) hasSum(name, want string) bool {
	sum, err := d.sum(name)
	return err == nil && sum == want
}

// isNamed reports whether a wanted path has been given a path in the destination. That is so for every
// file that the record lists or the survey found.
func (d *destination) isNamed(wanted string) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.names.paths[wanted] != ""
}

// lookIfNamed is look for a file that is seldom there, such as one in salvaged/. It reserves no path for it.
func (d *destination) lookIfNamed(wanted string) (slot, error) {
	if !d.isNamed(wanted) {
		return slot{wanted: wanted, path: wanted}, nil
	}
	return d.look(wanted)
}

// file returns the record's entry for a file in this slot.
func (s slot) file(sum string, origin Origin) File {
	file := File{SHA256: sum, Origin: origin}
	if s.path != s.wanted {
		file.Wanted = s.wanted
	}
	return file
}

// holdsSameThingAs reports whether the slot has an intact file that is a better, equal or worse one of the same thing.
func (s slot) holdsSameThingAs(origin Origin) bool {
	return s.state == intact && s.recorded.isSameThingAs(origin)
}

// holdsWhole reports whether the slot has an intact file that was made from whole data.
func (s slot) holdsWhole() bool { return s.state == intact && s.recorded.isWhole() }

// decide returns what would become of an offered file that differs from the one in the slot.
func (s slot) decide(offered Origin, conflicts Conflicts) action {
	return decide(existing{state: s.state, origin: s.recorded.Origin}, offered, conflicts)
}
