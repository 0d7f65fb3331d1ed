package source

import (
	"strings"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/sourcetest"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func TestTheEndOfARecordingDoesNotHideWhyItsVideoIsUnusable(t *testing.T) {
	withoutThumbnail := "\xFF\xD8" + sourcetest.JPEG()[10:]
	progressive := strings.Replace(withoutThumbnail, "\xFF\xC0", "\xFF\xC2", 1)
	for recording, want := range map[string]string{
		progressive + progressive[:100]: "only baseline JPEG",
		progressive[:100]:               "cut short",
	} {
		var check VideoCheck
		testkit.Check(ReadVideo(strings.NewReader(recording), &check))
		testkit.Fails(t, check.Failure(false), want)
	}
}
