package analyticsservice

import (
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/vivotek"
)

func TestARuleTypeIsSupportedOnceItHasARule(t *testing.T) {
	mapper := mapping.New(vivotek.Format(), mapping.Options{})
	c := service{camera.New(camera.Config{
		CameraConfig: virtual.CameraConfig{Presentation: virtual.Presentation{Description: mapper.Describe()}},
		Producer:     camera.NewProducer(zerolog.Nop()), Store: testkit.Must(settings.Open("")),
	})}
	defer c.Producer.Close()
	defer c.Close()
	supported := func() string {
		answer := soap.NewMessage(soap.V12)
		testkit.Check(c.getSupportedRules(nil, answer.Body.Add("tan:GetSupportedRulesResponse")))
		return string(answer.Bytes())
	}
	testkit.Equal(t, "types without rules", strings.Count(supported(), "<tt:RuleDescription"), 0)

	c.Broker.Publish(testkit.Must(mapper.Map(&vendorin.Frame{Signals: []vendorin.Signal{{Kind: vendorin.Window, ID: "0"}}}, time.Now())).Events)
	for _, want := range []string{`"tt:MotionRegionDetector"`, `"axt:MotionRegionConfig"`, `xmlns:axt="http://www.onvif.org/ver20/analytics"`} {
		testkit.Equal(t, want, strings.Contains(supported(), want), true)
	}
}
