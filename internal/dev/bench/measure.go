//go:build linux

package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// bench is the scratch folder of a run, and the program that it measures.
type bench struct {
	dir     string
	program string
	source  string    // the picture, as a file in dir
	point   string    // the mount point, in dir
	server  *exec.Cmd // the process behind the latest mount
}

// trial does some work once, and returns how long it took.
type trial func() time.Duration

func newBench() *bench {
	dir := must(os.MkdirTemp(*scratch, "pcdfs-bench-"))
	b := &bench{dir: dir, source: filepath.Join(dir, "X.PCD"), point: filepath.Join(dir, "mount")}
	b.program = filepath.Join(must(os.MkdirTemp("", "pcdfs-bench-")), "pcdfs") // a tmpfs may forbid programs
	check(os.Mkdir(b.point, 0o755))
	return b
}

func (b *bench) close() {
	check(os.RemoveAll(b.dir))
	check(os.RemoveAll(filepath.Dir(b.program)))
}

func (b *bench) mount(source string, flags ...string) (unmount func()) {
	return b.mountWith(b.program, source, flags...)
}

func (b *bench) mountWith(program, source string, flags ...string) (unmount func()) {
	b.server = exec.Command(program, append([]string{"mount", source, b.point}, flags...)...)
	messages := must(b.server.StderrPipe())
	check(b.server.Start())
	if line := must(bufio.NewReader(messages).ReadString('\n')); !strings.Contains(line, "mounted") {
		check(fmt.Errorf("mounting: %s", line))
	}
	return func() {
		check(b.server.Process.Signal(os.Interrupt))
		check(b.server.Wait())
	}
}

// processorTime returns how long the mount's threads have run so far.
func (b *bench) processorTime() (total time.Duration) {
	time.Sleep(30 * time.Millisecond) // read-ahead goes on after the reader has left
	for _, name := range must(filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", b.server.Process.Pid))) {
		total += must(time.ParseDuration(strings.Fields(string(must(os.ReadFile(name))))[0] + "ns"))
	}
	return total
}

// peakMemory returns the most bytes that the mount's process has had resident.
func (b *bench) peakMemory() int {
	status := must(os.ReadFile(fmt.Sprintf("/proc/%d/status", b.server.Process.Pid)))
	return must(strconv.Atoi(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]))) << 10
}

// run runs a program, which must succeed. It discards standard output and returns standard error.
func run(args ...string) string {
	var messages bytes.Buffer
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Stderr = &messages
	if err := cmd.Run(); err != nil {
		check(fmt.Errorf("%q: %w\n%s", args, err, &messages))
	}
	return messages.String()
}

// readBuffer has the size of the one that cat(1) uses.
var readBuffer = make([]byte, 128<<10)

func readAll(path string) {
	file := must(os.Open(path))
	defer file.Close()
	for {
		_, err := file.Read(readBuffer)
		if err == io.EOF {
			return
		}
		check(err)
	}
}

// dropPages removes a file from the page cache, or a long run would measure how fast that cache can grow.
func dropPages(path string) {
	file := must(os.Open(path))
	defer file.Close()
	check(unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_DONTNEED))
}

func timed(work func()) trial {
	return func() time.Duration {
		start := time.Now()
		work()
		return time.Since(start)
	}
}

func command(args ...string) trial { return timed(func() { run(args...) }) }

// medians returns the median time of each trial. Each round runs them all, so that they meet the same conditions.
func medians(rounds int, trials ...trial) []time.Duration {
	times, middle := make([][]time.Duration, len(trials)), make([]time.Duration, len(trials))
	for range rounds {
		for i, try := range trials {
			times[i] = append(times[i], try())
		}
	}
	for i := range times {
		slices.Sort(times[i])
		middle[i] = times[i][rounds/2]
	}
	return middle
}
