package main

import "testing"

func TestTheGalleryIsNamedAfterItsSourceUnlessThatIsADrive(t *testing.T) {
	for name, c := range map[string]struct{ source, want string }{
		"an image":            {"discs/holiday.cue", "holiday.cue"},
		"a device":            {"/dev/null", "Photo CD"},
		"the top of a volume": {"/", "Photo CD"},
		"a file below /dev":   {"/dev/shm/holiday.cue", "holiday.cue"},
	} {
		t.Run(name, func(t *testing.T) {
			if got := titleOf(c.source); got != c.want {
				t.Errorf("the title is %q, want %q", got, c.want)
			}
		})
	}
}
