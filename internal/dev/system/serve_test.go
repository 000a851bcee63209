//go:build system

package system

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

func built(tb testing.TB) string {
	path, err := program()
	testenv.Check(tb, err)
	return path
}

// serving starts a command that serves, and returns the address that it prints.
func serving(tb testing.TB, cmd *exec.Cmd) string {
	tb.Helper()
	output, err := cmd.StdoutPipe()
	testenv.Check(tb, err)
	testenv.Check(tb, cmd.Start())
	tb.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	})
	line, _ := bufio.NewReader(output).ReadString('\n')
	if !regexp.MustCompile(`^http://127\.0\.0\.1:\d+/\w{26}/\r?\n$`).MatchString(line) {
		tb.Fatalf("the first line is %q", line)
	}
	return strings.TrimSpace(line)
}

func serve(tb testing.TB, args ...string) string {
	return serving(tb, exec.Command(built(tb), append([]string{"serve"}, args...)...))
}

func fetch(address string) ([]byte, error) {
	response, err := http.Get(address)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s: %s", address, response.Status)
	}
	return io.ReadAll(response.Body)
}

// disc returns an image of n 16Base pictures.
func disc(tb testing.TB, n int) string {
	files, pac := synth.Files{}, synth.Bright(1).Encode().Pac
	for i := range n {
		files[synth.ImagePath(i+1)] = pac
	}
	return testenv.Write(tb, tb.TempDir(), synth.Files{"d.iso": synth.ISO(files)}) + "/d.iso"
}

const listTree = `find . -type f -printf '%p %s %Ts ' -exec sha256sum {} \; | sort`

func TestRcloneCopiesWhatTheMountHas(t *testing.T) {
	image, dir := disc(t, 1), t.TempDir()
	testenv.Run(t, dir, "rclone", "copy", "--config=", "--webdav-url", serve(t, image)+"files/", ":webdav:", "copy")
	testenv.Check(t, os.Mkdir(dir+"/mount", 0o755))
	testenv.Run(t, dir, built(t), "mount", "--background", "--log=log", "--encodings=srgb,rimm,ycc,jpeg",
		image, "mount")
	defer testenv.Run(t, dir, built(t), "unmount", "mount")
	copied, _ := testenv.Run(t, dir+"/copy", "sh", "-c", listTree)
	mounted, _ := testenv.Run(t, dir+"/mount", "sh", "-c", listTree)
	if copied != mounted || strings.Count(copied, "\n") < 20 {
		t.Errorf("rclone copied\n%s\nand the mount has\n%s", copied, mounted)
	}
}

func TestRsyncCopiesFromDavfs2(t *testing.T) {
	t.Parallel()
	testenv.Tools(t, "mount.davfs", "rsync")
	inGuest(
		t,
		withPictures(t, "d/IMG0001.PCD", "d/IMG0002.PCD"),
		quiet(
			`mkdir dav fuse; mount -t tmpfs none /var/cache; mkdir /var/cache/davfs2
			pcdfs mount --background --log=log --encodings=srgb,rimm,ycc,jpeg d fuse
			pcdfs serve d >address & until [ -s address ]; do sleep .1; done; printf 'ask_auth 0\nuse_locks 0\n' >conf`,
		),
		quiet(`mount -t davfs -o ro,conf=/mnt/conf "$(cat address)files/" dav`),
		step{`rsync -a --exclude lost+found dav/ copy && diff -r copy fuse && find copy -type f | wc -l`, `^4\d\nexit 0`},
	)
}

// Each suite of litmus begins by making a folder, so all that it can show is that the write is refused.
func TestLitmusFailsOnlyToWrite(t *testing.T) {
	testenv.Tools(t, "litmus")
	cmd := exec.Command("litmus", "-k", serve(t, disc(t, 1))+"files/")
	cmd.Dir = t.TempDir()
	report, _ := cmd.CombinedOutput()
	failures := regexp.MustCompile(`FAIL \(.*\n?.*`).FindAllString(string(report), -1)
	for _, failure := range failures {
		if !strings.Contains(failure, "405") {
			t.Errorf("%s", failure)
		}
	}
	if len(failures) == 0 || !strings.Contains(string(report), "pass") {
		t.Errorf("%s", report)
	}
}

func TestManyClientsStayWithinTheMemoryBound(t *testing.T) {
	const clients, cacheMiB = 64, 64
	cmd := exec.Command(built(t), "serve", disc(t, clients), "--cache", fmt.Sprint(cacheMiB, "MiB"))
	address := serving(t, cmd)
	var group sync.WaitGroup
	for i := range clients {
		group.Go(func() {
			forms := []string{
				"files/rimm/best/IMG%04d.tif",
				"picture?name=IMG%04d",
				"files/srgb/best/IMG%04d.png",
				"picture?as=rimm&name=IMG%04d",
				"files/jpeg/best/IMG%04d.jpg",
			}
			if _, err := fetch(address + fmt.Sprintf(forms[i%len(forms)], i+1)); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	peak := testenv.Figure(t, cmd.Process, "status", "VmHWM") >> 10
	t.Logf("peak memory %d MiB", peak)
	if peak > cacheMiB+256 {
		t.Error("that is over the bound")
	}

	before := testenv.Figure(t, cmd.Process, "io", "rchar")
	response, err := http.PostForm(address+"save", nil)
	testenv.Check(t, err)
	testenv.Check(t, response.Body.Close())
	read := -1
	for last := 0; last != read; read = testenv.Figure(t, cmd.Process, "io", "rchar") - before { // until it has come to rest
		last = read
		time.Sleep(500 * time.Millisecond)
	}
	t.Logf("%d MB read for a client that left", read/1e6)
	if read > 40e6 {
		t.Error("its work went on")
	}
}

func TestWithoutFUSEOpenAndDemoStartTheBrowser(t *testing.T) {
	testenv.Tools(t, "unshare")
	home := t.TempDir()
	testenv.Check(t, os.WriteFile(home+"/xdg-open", []byte("#!/bin/sh\necho \"$1\" >\"$HOME/opened\"\n"), 0o755))
	for _, command := range []string{"demo", disc(t, 1)} {
		// In the one namespace there is no device, and in the other it is no FUSE.
		for _, hide := range []string{"mount -t tmpfs none /dev && touch /dev/null", "mount --bind /dev/null /dev/fuse"} {
			cmd := exec.Command("unshare", "-m", "sh", "-c", hide+` && exec "$0" "$1"`, built(t), command)
			cmd.Env = append(os.Environ(), "HOME="+home, "XDG_STATE_HOME="+home, "TMPDIR="+home,
				"PATH="+home+":"+os.Getenv("PATH"))
			address := serving(t, cmd)
			_, err := fetch(address + "thumbnail?name=IMG0001")
			testenv.Check(t, err)
			if opened := firstLine(t, home+"/opened"); opened != address {
				t.Errorf("%s: the browser got %q", command, opened)
			}
			testenv.Check(t, os.Remove(home+"/opened"))
			response, err := http.PostForm(address+"quit", nil)
			testenv.Check(t, err)
			testenv.Check(t, response.Body.Close())
			testenv.Check(t, cmd.Wait())
		}
	}
}

// firstLine waits for another process to write a line to a file.
func firstLine(t *testing.T, name string) (line string) {
	testenv.Eventually(t, name+" is written", func() (isWhole bool) {
		data, _ := os.ReadFile(name)
		line, _, isWhole = strings.Cut(string(data), "\n")
		return isWhole
	})
	return line
}
