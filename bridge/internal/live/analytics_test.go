package live

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/web"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/dahua"
	"github.com/onvif-bridge/onvif-bridge/vendorin/json"
	"github.com/onvif-bridge/onvif-bridge/vendorin/vcasys"
)

func TestMetadataThatGoesSilentIsLostUntilItSpeaks(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		c := r.start(vcasys.Format(), fromEngine)
		engine := r.accept()
		engine.say(tampered)
		testkit.Equal(t, "health", []web.Health{c.healthAfter(9 * time.Second), c.healthAfter(2 * time.Second)}, []web.Health{web.Healthy, web.Degraded})
		testkit.Equal(t, "the alarm", c.values("Tamper", "IsTamper"), "false true false")
		c.healthAfter(time.Hour)
		testkit.Equal(t, "log lines", r.logged("no vcasys metadata has come for 10s"), 1)

		engine.say("<vca/>")
		testkit.Equal(t, "health when it speaks", c.healthAfter(0), web.Healthy)
		testkit.Equal(t, "outages", []string{c.values("MetadataLoss", "State"), c.values("SignalLoss", "State")}, []string{"false true false", "false"})
	})
}

func TestDataOfAnotherFormatIsDoubted(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		c := r.start(dahua.Format(), fromEngine)
		engine := r.accept()
		var notices []int
		for range 3 {
			engine.say(tampered)
			notices = append(notices, len(c.Status("").Notices))
			time.Sleep(6 * time.Second)
		}
		testkit.Equal(t, "notices", notices, []int{0, 0, 1})
		testkit.Equal(t, "log lines", r.logged("so far no dahua metadata"), 1)
	})
}

func TestDamageIsSummedUpAndCostsHealth(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		c := r.start(json.Format(), fromEngine)
		engine := r.accept()
		for range 100 {
			engine.say("junk\n")
		}
		testkit.Equal(t, "health", []web.Health{c.healthAfter(14 * time.Second), c.healthAfter(2 * time.Second)}, []web.Health{web.Degraded, web.Healthy})
		testkit.Equal(t, "at once", r.logged("damaged records"), 1)
		c.healthAfter(time.Minute)
		testkit.Equal(t, "a minute later", []int{r.logged("damaged records"), r.logged(`"count":99`), int(c.Status("").Counts.Damaged)}, []int{2, 1, 100})
	})
}

// A fragileDecoder panics at a word.
type fragileDecoder struct {
	vendorin.Decoder
}

func (d fragileDecoder) Decode(p *vendorin.Payload, emit func(*vendorin.Frame)) error {
	if string(p.Data) == "boom" {
		panic("boom")
	}
	return d.Decoder.Decode(p, emit)
}

func TestAPanicRestartsThatCamerasAnalyticsAlone(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		fragile := vcasys.Format()
		fragile.NewDecoder = func(options vendorin.Options) (vendorin.Decoder, error) {
			return fragileDecoder{testkit.Must(vcasys.Format().NewDecoder(options))}, nil
		}
		breaking, steady := r.start(fragile, fromEngine), r.start(vcasys.Format(), fromEngine)
		engine := r.accept()
		for _, text := range []string{tampered, "boom", "boom", "boom", tampered} {
			engine.say(text)
		}
		testkit.Equal(t, "alarms", []string{breaking.values("Tamper", "IsTamper"), steady.values("Tamper", "IsTamper")},
			[]string{"false true false true", "false true"})
		testkit.Equal(t, "restarts, and those logged", []int{int(breaking.Status("").Counts.Restarts), r.logged("restarting the camera's pipeline")}, []int{3, 2})
	})
}

func TestASlowLateDetectorsBoxesKeepTheirTimesAndNeverBlink(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		const delay = 400 * time.Millisecond
		c := r.start(json.Format(), fromEngine+", delay: 400ms")
		engine := r.accept()
		before := len(c.Documents())
		for i, pause := range []time.Duration{1500, 1001, 999, 1100, 1700, 1000} {
			engine.say(fmt.Sprintf(`{"objects": [{"id": 7, "box": [0.%d, 0, 1, 1]}]}`, i))
			documents := c.Documents()
			want := time.Now().Add(-delay).UTC().Format("2006-01-02T15:04:05.000Z")
			testkit.Equal(t, "the box's time", testkit.Answer{Body: documents[len(documents)-1]}.Text("Frame/@UtcTime"), want)
			time.Sleep(pause * time.Millisecond)
		}
		documents := c.Documents()[before:]
		testkit.Equal(t, "frames with the box", len(testkit.Find(documents, "//Object")), len(documents))

		c.healthAfter(time.Minute)
		testkit.Equal(t, "motion", c.values("MotionAlarm", "State"), "false true false")
		if n := len(c.Documents()) - before - len(documents); n < 60 || n > 62 {
			t.Errorf("%d documents in a quiet minute", n)
		}
	})
}

func TestAPulseEndsOnTimeWithoutARecord(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		c := r.start(json.Format(), "timeout: 5s")
		post := func(body string) int {
			answer := httptest.NewRecorder()
			c.Config().Routes["POST /metadata"].ServeHTTP(answer, httptest.NewRequest(http.MethodPost, "/metadata", strings.NewReader(body)))
			return answer.Code
		}
		testkit.Equal(t, "answer", post(`{"pulses": [{"type": "tamper"}]}`), http.StatusNoContent)
		c.healthAfter(1999 * time.Millisecond)
		testkit.Equal(t, "within 2 s", c.values("Tamper", "IsTamper"), "false true")
		c.healthAfter(jitter + shortestWait)
		testkit.Equal(t, "just after", c.values("Tamper", "IsTamper"), "false true false")
		c.Stop()
		testkit.Equal(t, "a post to a camera that has stopped", post("{}"), http.StatusServiceUnavailable)
	})
}
