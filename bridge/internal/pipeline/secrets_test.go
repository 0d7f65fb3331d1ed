package pipeline

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/config"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/onvif"
)

type arrivalClock struct{}

func (arrivalClock) TimeOf(_ *vendorin.Frame, at source.Moment) time.Time {
	return at.Time
}

func TestAnEventGoesOutOnceAndWithoutTheCamerasLoginOrToken(t *testing.T) {
	const yaml = "anonymous: true\ncameras: [{name: cam, onvif: ':1', device: 'http://u:S3cret@192.0.2.1'}]"
	const event = `<NotificationMessage><Topic>tns1:RuleEngine/Bell</Topic><Message><Message>
		<Source><SimpleItem Name="Source" Value="VS1"/></Source>
		<Data><SimpleItem Name="Text" Value="login u:%s refused"/><SimpleItem Name="Floor" Value="2"/></Data>
		</Message></Message></NotificationMessage>`
	keys := testkit.Must(config.Parse("test", []byte(yaml), []vendorin.Format{onvif.Format()})).Cameras[0]
	var sent []string
	p := New(onvif.Format(), keys, arrivalClock{}, func(d *metadata.Document, _ bool) {
		testkit.Equal(t, "the password is sent", strings.Contains(string(d.Append(nil)), "S3cret"), false)
		for _, e := range d.Events {
			if strings.HasSuffix(e.Topic.Name, "Bell") {
				sent = append(sent, fmt.Sprint(e.Source[0].Value, " ", len(e.Data), " ", e.Data[0].Name))
			}
		}
	}, zerolog.Nop())
	p.HideSecrets(strings.NewReplacer("S3cret", hiddenMark).Replace)

	now := time.Unix(1700000000, 0)
	inTrack := fmt.Appendf(nil, "<MetadataStream><Event>"+event+"</Event></MetadataStream>", "S3cret")
	p.Decode(&vendorin.Payload{Carrier: vendorin.Stream, Data: inTrack, End: true}, source.Moment{Time: now})
	p.DecodeEvent(fmt.Appendf(nil, event, hiddenMark), now)
	testkit.Equal(t, "events", sent, []string{metadata.VideoSourceToken + " 1 Floor"})
}
