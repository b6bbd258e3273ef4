package sysmem

import "testing"

func TestParse(t *testing.T) {
	for text, want := range map[string]Size{
		"1": 1, "100B": 100, "2k": 2048, "1.5 GiB": 3 << 29, "8g": 8 << 30, "2GB": 2e9, "1e9": 1e9, "None": Unlimited,
		"": 0, "0": 0, "-1G": 0, "G": 0, "1,5G": 0, "NaN": 0, "inf": 0, "9EiB": 0, "2 apples": 0,
	} {
		var got Size
		if err := got.Set(text); got != want || (err != nil) != (want == 0) {
			t.Errorf("%q: got %d, %v; want %d", text, got, err, want)
		}
	}
}

func TestPrint(t *testing.T) {
	for size, want := range map[Size]string{
		0: "0 B", 1023: "1023 B", 1024: "1.00 KiB", 25 << 19: "12.5 MiB", 1000 << 30: "1000 GiB", 1 << 62: "4.00 EiB", Unlimited: "none",
	} {
		if got := size.String(); got != want {
			t.Errorf("%d: got %q, want %q", size, got, want)
		}
	}
}
