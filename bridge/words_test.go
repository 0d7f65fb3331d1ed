package bridge

import (
	"bytes"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func TestCameraMayHaveAnyName(t *testing.T) {
	t.Parallel()
	names := []string{"Front Door", "Eingang Süd", "大门", "<a/b> & ?#%"}
	yaml := strings.Replace(onLoopback, "web: ''", "web: 127.0.0.1:0", 1) + withUsers + "cameras:\n"
	for _, name := range names {
		yaml += entry("'"+name+"'", "format: json")
	}
	r := startYAML(t, yaml)
	testkit.Equal(t, "URL", testkit.Must(url.Parse(r.Cameras[1].RTSP)).Path, "/Eingang-Sud")

	for i, name := range names {
		c := r.client().At(r.Cameras[i].ONVIF)
		scopes := c.Call(t, "tds:GetScopes", "").Texts("ScopeItem")
		testkit.Equal(t, "scope of "+name, slices.Contains(scopes, "onvif://www.onvif.org/name/"+url.PathEscape(name)), true)
		c.Call(t, "tds:SetHostname", tag("Name", c.Call(t, "tds:GetHostname", "").Text("Name")))

		reader := testkit.Play(t, withLogin(c.Call(t, "trt:GetStreamUri", mainProfile).Text("Uri")), testkit.ReaderOptions{})
		testkit.Equal(t, "title", reader.Offer.Title, name)
		testkit.Equal(t, "status", r.service.Status("").Cameras[i].Name, name)
	}
	testkit.Validate(t, r.answers.All()...)
}

func convertText(t *testing.T, format, input string, set ...string) (documents [][]byte, log string) {
	t.Helper()
	var out, lines bytes.Buffer
	options := ConvertOptions{Set: append(set, "format="+format), Log: zerolog.New(&lines)}
	testkit.Must(Convert(t.Context(), strings.NewReader(input), &out, options))
	return bytes.Split(bytes.TrimSpace(out.Bytes()), []byte("\n")), lines.String()
}

func TestTopicsKeepTheirLettersAndStayApart(t *testing.T) {
	t.Parallel()
	var input string
	steps := []string{"Вход", "Двор", "大门", "ทางเข้า", "Tu\u0308r", "🚪", "🚗", "1 a", "1+a"}
	for _, step := range steps {
		input += "<MetadataStream><Event><NotificationMessage><Topic>tns1:IVA/" + step + `</Topic><Message><Message/></Message>` +
			"</NotificationMessage></Event></MetadataStream>"
	}
	documents, _ := convertText(t, "onvif", input)
	var got []string
	for _, e := range testkit.Events(documents...) {
		if step, ok := strings.CutPrefix(e.Topic, "tns1:IVA/"); ok {
			got = append(got, step)
		}
	}
	testkit.Equal(t, "steps", got[:8], []string{"Вход", "Двор", "大门", "ทางเข้า", "Tür", "_x1F6AA_", "_x1F697_", "_1_a"})
	testkit.Equal(t, "one that would be the same", strings.HasPrefix(got[8], "_1_a_"), true)
}

func TestTextInACodePageIsReadWithAWarning(t *testing.T) {
	t.Parallel()
	const name = "T\xFCr S\xFCd"
	for format, input := range map[string]string{
		"json":    `{"states": [{"type": "field", "name": "` + name + `", "active": true}]}`,
		"frigate": `{"after": {"id": "1", "current_zones": ["` + name + `"]}}`,
		"dahua":   `Code=CrossRegionDetection;action=Start;index=0;data={"Name": "` + name + `"}`,
		"vcasys":  "<vca><events><event><id>1</id><rule_name>" + name + "</rule_name></event></events></vca>",
	} {
		documents, log := convertText(t, format, input, "picture=2x2")
		if !bytes.Contains(documents[0], []byte(`Name="Rule" Value="Tür Süd"`)) || !strings.Contains(log, "not UTF-8") {
			t.Errorf("%s: %s\n%s", format, log, documents[0])
		}
	}
}
