package main

import "testing"

func TestByteSize(t *testing.T) {
	const refused = -1
	for _, c := range []struct {
		name, value string
		want        byteSize
	}{
		{"a binary unit", "512MiB", 512 << 20},
		{"a letter alone is binary", "1.5g", 3 << 29},
		{"a decimal unit", "2 GB", 2e9},
		{"bytes", "100", 100},
		{"zero", "0", 0},
		{"a huge size does not overflow", "999999999999999T", 1 << 50},
		{"negative", "-1M", refused},
		{"no number", "lots", refused},
		{"empty", "", refused},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := byteSize(refused)
			if err := got.Set(c.value); got != c.want || (err != nil) != (c.want == refused) {
				t.Errorf("%q gives %d, %v; want %d", c.value, got, err, c.want)
			}
		})
	}
}
