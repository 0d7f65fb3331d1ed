package xsd

import (
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func TestParseDuration(t *testing.T) {
	for text, want := range map[string]string{
		"PT1.5S": "1.5s", "PT2M": "2m0s", "P1M": "720h0m0s", "P1DT1H": "25h0m0s", "P999999999999Y": "8760h0m0s",
		"": "", "P": "", "PT": "", "-PT1S": "", "PT1": "", "60": "",
	} {
		got := ""
		if d, ok := ParseDuration(text); ok {
			got = d.String()
		}
		testkit.Equal(t, text, got, want)
	}
}
