package drive

import "testing"

func TestMountedAt(t *testing.T) {
	const table = `22 1 8:1 / / rw - ext4 /dev/sda1 rw
30 22 11:1 / /media/PCD\0400992 ro - iso9660 /dev/cdrom ro
31 22 11:1 /photo_cd /bound ro - iso9660 /dev/sr1 ro
32 22 7:0 / /image ro - iso9660 /dev/loop0 ro
33 22 11:0 / /covered ro - iso9660 /dev/sr0 ro
34 33 0:40 / /covered rw - tmpfs none rw
`
	for folder, want := range map[string]string{
		"/media/PCD 0992": "/dev/sr1", "/media/PCD 0992/photo_cd": "", "/": "", "/bound": "", "/image": "", "/covered": "",
	} {
		if got, ok := mountedAt(folder, table); got != want || ok != (want != "") {
			t.Errorf("%s: got %q, want %q", folder, got, want)
		}
	}
}

func TestOutcomeOfACommand(t *testing.T) {
	for name, c := range map[string]struct {
		header sgHeader
		want   failure
	}{
		"good":             {sgHeader{}, none},
		"adapter timeout":  {sgHeader{hostStatus: 3}, badSector},
		"driver timeout":   {sgHeader{driverStatus: 6}, badSector},
		"unplugged":        {sgHeader{hostStatus: 1}, gone},
		"refused by drive": {sgHeader{status: 2, driverStatus: 8}, refused},
	} {
		t.Run(name, func(t *testing.T) {
			if got := failureOf(c.header.outcome([]byte{0x72, 5, 0x24, 0})); got != c.want {
				t.Errorf("got %v, want %v", got, c.want)
			}
		})
	}
}
