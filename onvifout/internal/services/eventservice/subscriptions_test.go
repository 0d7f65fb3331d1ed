package eventservice

import (
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func TestLifeIsGrantedAsAsked(t *testing.T) {
	for asked, want := range map[string]time.Duration{"PT1S": time.Minute, "PT10S": time.Minute, "PT20S": 20 * time.Second} {
		from, to := lifetime(testkit.Must(readExpiry(asked, "")))
		testkit.Equal(t, asked, to.Sub(from), want)
	}
}

func TestTerminationTimeIsNeverRoundedDown(t *testing.T) {
	from, to := lifetime(time.Now().Add(time.Minute + 400*time.Millisecond))
	testkit.Equal(t, "life", to.Sub(from), time.Minute+time.Second)
}
