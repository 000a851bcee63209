//go:build system

package system

import (
	"io"
	"net/http"
	"net/url"
	"testing"

	"pcdfs/decode"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

// listStream prints a ZIP's names. Going on to the next member checks the size and checksum of the last.
const listStream = `public class Names {
	public static void main(String[] args) throws Exception {
		var zip = new java.util.zip.ZipInputStream(new java.io.FileInputStream(args[0]));
		for (var member = zip.getNextEntry(); member != null; member = zip.getNextEntry()) {
			System.out.write((member.getName() + "\n").getBytes("UTF-8"));
		}
		System.out.flush();
	}
}`

func TestJavaReadsTheGallerysZIPAsAStream(t *testing.T) {
	testenv.Tools(t, "java", "javac")
	pac := synth.Spec{Scene: synth.Sunset, Highest: decode.Base}.Encode().Pac
	source := testenv.Write(t, t.TempDir(), synth.Files{"été.pcd": pac, "lost.pcd": []byte("no picture")})
	answer, err := http.PostForm(serve(t, source)+"save", url.Values{"as": {"masters"}})
	testenv.Check(t, err)
	defer answer.Body.Close()
	saved, err := io.ReadAll(answer.Body)
	testenv.Check(t, err)
	dir := testenv.Write(t, t.TempDir(), synth.Files{"saved.zip": saved, "Names.java": []byte(listStream)})
	const want = "rimm/été.tif\noriginal/lost.pcd\noriginal/été.pcd\nLEFT OUT.txt\n"
	if names, _ := testenv.Run(t, dir, "java", "Names.java", "saved.zip"); names != want {
		t.Errorf("Java finds %q", names)
	}
}
