//go:build linux || darwin

package mount

import (
	"errors"
	"io"
	"log"
	"net/http"
	"os"
	"strings"
	"sync"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
	"pcdfs/internal/tree"
)

// pretend puts scripts in the place of the systems' WebDAV commands, in the folder that it returns. They record the
// mount in a file called "state". If there is a file called "refusal", mounting prints that and fails.
func pretend(t *testing.T) (dir string, files *tree.FS) {
	testenv.Tools(t, "sh", "cat", "rm")
	const attach = `if [ -e "$D/refusal" ]; then cat "$D/refusal"; exit 2; fi; echo "$@" >"$D/state"`
	const show, detach = `cat "$D/state" 2>/dev/null || true`, `rm "$D/state"`
	dir = folderWithAPicture(t)
	for name, script := range map[string]string{
		"mount_webdav": attach, "mount": show, "umount": detach,
		"net": `case $3 in "") ` + show + `;; /delete) ` + detach + `;; *) ` + attach + `;; esac`,
	} {
		testenv.Check(t, os.WriteFile(dir+"/"+name, []byte("#!/bin/sh\n"+script), 0o755))
	}
	t.Setenv("D", dir)
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
	files, err := tree.Open(dir+"/a.pcd", tree.Options{Log: log.New(io.Discard, "", 0)})
	testenv.Check(t, err)
	t.Cleanup(func() { _ = files.Close() })
	return dir, files
}

func TestSystemClientsGetAWorkingAddress(t *testing.T) {
	dir, files := pretend(t)
	for _, client := range []davClient{macClient("a"), windowsClient()} {
		mount, err := client.mount(files, "a.pcd", "P:")
		testenv.Check(t, err)
		_, rest, _ := strings.Cut(string(testenv.Read(t, dir, "state")), "http://")
		response, err := http.Get("http://" + strings.TrimSuffix(strings.Fields(rest)[0], "/") + "/README.txt")
		testenv.Check(t, err)
		testenv.Check(t, response.Body.Close())
		testenv.Check(t, mount.Close())
		if _, err := os.Stat(dir + "/state"); err == nil || response.StatusCode != http.StatusOK {
			t.Errorf("%s; still mounted: %v", response.Status, err == nil)
		}
	}
}

func TestARefusalSaysWhyAndOffersTheGallery(t *testing.T) {
	dir, files := pretend(t)
	for refusal, want := range map[string]string{
		"System error 67 has occurred.": "WebClient", "Systemfehler 85 aufgetreten.": "letter is taken",
	} {
		testenv.Write(t, dir, synth.Files{"refusal": []byte(refusal)})
		if _, err := windowsClient().mount(files, "a.pcd", "P:"); !errors.Is(err, ErrUnavailable) ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestFUSEThatIsRefusedGivesWayToWebDAV(t *testing.T) {
	dir, _ := pretend(t)
	o := Options{Tree: tree.Options{Log: log.New(io.Discard, "", 0), Encodings: []string{"ycc"}}}
	failing := func(err error) []method {
		return []method{
			{attach: func(*tree.FS, string, string) (activeMount, error) { return nil, err }},
			{isWebDAV: true, attach: macClient("a").mount},
		}
	}
	if _, _, err := o.attachFirst(failing(io.ErrClosedPipe), dir+"/a.pcd", "point"); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("another failure became %v", err)
	}
	o.Tree.Encodings = nil
	files, mount, err := o.attachFirst(failing(ErrUnavailable), dir+"/a.pcd", "point")
	testenv.Check(t, err)
	_, err = files.Stat("jpeg") // which only a mount over WebDAV has by default
	testenv.Check(t, errors.Join(err, mount.Close(), files.Close()))
}

func TestAMountThatTheUserEjectedIsNotUnmountedAgain(t *testing.T) {
	dir, files := pretend(t)
	mount, err := windowsClient().mount(files, "a.pcd", "P:")
	testenv.Check(t, err)
	const another = `\\server\share`
	testenv.Write(t, dir, synth.Files{"state": []byte(another)}) // the letter has been given to something else
	testenv.Check(t, mount.Close())
	if got := string(testenv.Read(t, dir, "state")); got != another {
		t.Errorf("the letter now shows %q", got)
	}
}

var picture = sync.OnceValue(
	func() []byte { return synth.Spec{Scene: synth.Sunset, Highest: decode.Base}.Encode().Pac },
)

func folderWithAPicture(t *testing.T) string {
	return testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": picture()})
}
