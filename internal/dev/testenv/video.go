package testenv

import (
	"strings"
	"testing"
)

// WriteVideo has FFmpeg write v.mpg in dir: a second of video and audio for a Video CD.
func WriteVideo(tb testing.TB, dir string) {
	tb.Helper()
	Run(tb, dir, "ffmpeg", strings.Fields("-f lavfi -i testsrc=d=1 -f lavfi -i sine=d=1 -target pal-vcd v.mpg")...)
}
