package config

import (
	"fmt"
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/axis"
	"github.com/onvif-bridge/onvif-bridge/vendorin/hikvision"
	"github.com/onvif-bridge/onvif-bridge/vendorin/onvif"
	"github.com/onvif-bridge/onvif-bridge/vendorin/vcasys"
)

const minimal = `anonymous: true
cameras:
  - name: gate
    format: axis
    source: rtsp://cam/live
    onvif: ":8001"
`

func formats() []vendorin.Format {
	return []vendorin.Format{axis.Format(), vcasys.Format()}
}

func parse(text string) (*Config, error) {
	return Parse("b.yml", []byte(text), formats())
}

func TestBadConfigurations(t *testing.T) {
	second := "  - {name: yard, format: axis, source: a.h264, "
	for _, c := range []struct{ text, want string }{
		{minimal + "    formt: axis", `b.yml:7: cameras[0].formt: unknown key; did you mean "format"?`},
		{strings.Replace(minimal, "axis", "axiz", 1), `b.yml:4: cameras[0].format: unknown value "axiz"; did you mean "axis"?`},
		{minimal + "    rules: {1: {type: lime}}", `b.yml:7: cameras[0].rules.1.type: unknown type "lime"; did you mean "line"?`},
		{minimal + "    classes:\n      Van: Vehicle/Truk", `b.yml:8: cameras[0].classes.Van: unknown class "Vehicle/Truk"; did you mean "Vehicle/Truck"?`},
		{minimal + "    classes: {Man: Humen}", `did you mean "Human"?`},
		{minimal + "    extensions: flase", `b.yml:7: cameras[0].extensions: unknown value "flase"; did you mean "false"?`},
		{minimal + "    picture: 768", `cameras[0].picture: "768" is not a size in pixels`},
		{minimal + "    timezone: Paris", `cameras[0].timezone: unknown time zone`},
		{minimal + "    timeout: 5", `cameras[0].timeout: "5" is not a duration`},
		{minimal + "    vms: [milestone, sinology]", `b.yml:7: cameras[0].vms[1]: unknown value "sinology"; did you mean "synology"?`},
		{minimal + "    vms: {a: b}", `cameras[0].vms: expected a list`},
		{minimal + "    delay: 400", `cameras[0].delay: "400" is not a duration`},
		{minimal + "    delay: 31s", `the delay must be at most 30s`},
		{minimal + "    max_rate: 10fps", `expected frames a second, from 0.01 to 1000, or 0`},
		{minimal + "    max_rate: -1", `expected frames a second, from 0.01 to 1000, or 0`},
		{minimal + "    max_rate: NaN", `expected frames a second, from 0.01 to 1000, or 0`},
		{minimal + "    max_rate: 0.001", `expected frames a second, from 0.01 to 1000, or 0`},
		{minimal + "    track_timeout: 5ms", `expected 100ms to 24h`},
		{minimal + "    device: 192.0.2.10", `b.yml:7: cameras[0].device: expected the camera's ONVIF address, as in http://`},
		{minimal + "    device: rtsp://192.0.2.10", `cameras[0].device: expected the camera's ONVIF address`},
		{minimal + "    device: http://cam\n    forward: [ptz, relay]", `b.yml:8: cameras[0].forward[1]: unknown value "relay"; did you mean "relays"?`},
		{minimal + "    device: http://cam\n    event_hold: 5ms", `expected 1s to 24h`},
		{minimal + "    device_profile: Profile_2", "b.yml:7: cameras[0].device_profile: this key needs `device:`"},
		{minimal + "    multicast: 192.0.2.1:5000", `not an IPv4 multicast group`},
		{minimal + "    camera_id: left", `b.yml:4: cameras[0].format: camera_id is "left"`},
		{minimal + "    Format: axis", `b.yml:7: cameras[0].Format: this key is set on line 4 already`},
		{minimal + "    metadata: rtsp://u:${UNSET_IN_TEST}@cam", `b.yml:7: cameras[0].metadata: the environment variable UNSET_IN_TEST is not set`},
		{minimal + second + `onvif: "127.0.0.1:8001"}`, `b.yml:7: cameras[1].onvif: camera "gate" listens on port 8001 too`},
		{minimal + second + `onvif: 8554}`, "`rtsp` listens on port 8554 too"},
		{minimal + strings.Replace(second, "yard", "GATE", 1) + "onvif: 1}", `b.yml:7: cameras[1].name: camera "gate" has the same`},
		{minimal + second + "}", `b.yml:7: cameras[1].onvif: this key is needed`},
		{minimal + "defaults: {name: x}", `b.yml:7: defaults.name: unknown key`},
		{minimal + "tls: {required: true}", "b.yml:7: tls: both `certificate` and `key` are needed"},
		{minimal + "users: [{name: a, password: b}]", "b.yml:1: anonymous: this lets anyone in"},
		{strings.Replace(minimal, "true", "false", 1), "users: add a user, or set `anonymous: true`"},
		{"users: [{name: a, password: b, role: admin}]", `did you mean`},
		{"users:\n  - name: a\n    password: #secret", `b.yml:3: users[0].password: a user needs a password; one that starts with #`},
		{"users: [{name: a, password: top,secret}]", `in quotes`},
		{"users:\n  - name: a\n    password: @secret", `b.yml:3: `},
		{"users:\n  - name: a\n    password: \"secret\n", `b.yml:3: `},
		{"users:\n  - name: a\n    password: *secret\n", `b.yml:3: `},
		{"cameras:\n\t- name: a", `b.yml:2: `},
		{"cameras: gate", `b.yml:1: cameras: expected a list`},
		{"", "cameras: there is no camera"},
		{"a: " + strings.Repeat("[", 100), "limit of 64"},
		{"users:\n  - name: a\n    password: !s3 cret", "starts with ! in quotes"},
		{"cameras: [{user: a}]", "login goes in its URL"},
		{"cameras: [{onvif: 'rtsp://a:b@c'}]", "and no URL"},
		{"cameras: [{source: '192.0.2.1:554/live'}]", "without its scheme"},
		{"cameras: [{source: rtsp//cam/live}]", "without its scheme"},
		{"mqtt: {url: 'http://broker'}", "expected an mqtt://"},
		{strings.Repeat(" ", maxSize+1), "limit of 16 MiB"},
	} {
		_, err := parse(c.text)
		testkit.Fails(t, err, c.want)
		if err != nil && strings.Contains(err.Error(), "secret") {
			t.Errorf("the password is in %q", err)
		}
	}
}

func TestExampleShowsEveryKeyAndTheDefaults(t *testing.T) {
	t.Setenv("BRIDGE_PASSWORD", "a")
	t.Setenv("YARD_PASSWORD", "b")
	text := string(testkit.Must(os.ReadFile(testkit.Root("bridge.example.yml"))))
	example, defaults := testkit.Must(parse(text)), testkit.Must(parse(minimal))
	yard, gate := *example.Cameras[0], defaults.Cameras[0]
	yard.Path = gate.Path
	yard.Name = gate.Name
	yard.Source = gate.Source
	yard.Identity = gate.Identity
	example.Cameras = []*Camera{&yard}
	example.Access.Users = nil
	example.Access.Anonymous = true
	if !reflect.DeepEqual(example, defaults) {
		t.Errorf("the example has\n%+v %+v\nbut the defaults are\n%+v %+v", example, yard, defaults, gate)
	}

	d := &decoder{}
	for _, keys := range []fields{new(Config).fields(d, nil), newCamera().fields(d)} {
		for key := range keys {
			if !regexp.MustCompile(`(?m)^ *(# )?` + key + `:`).MatchString(text) {
				t.Errorf("the example does not show %s", key)
			}
		}
	}
	if _, err := parse(regexp.MustCompile(`(?m)^    # (\w+: )`).ReplaceAllString(text, "    $1")); err != nil {
		t.Errorf("with the commented camera keys: %v", err)
	}
}

func TestSecrets(t *testing.T) {
	t.Setenv("TEST_PASSWORD", "p@ss/%41 #+")
	file := testkit.WriteFile(t, "secret", []byte("from file\r\n"))
	c := testkit.Must(parse(`users: [{name: a, password: 007}, {name: b, password: "${file:` + file + `}"}, {name: c, password: " $${x} "}]
cameras: [{name: gate, format: axis, onvif: 1, source: "rtsp://u:${TEST_PASSWORD}@cam/live"}]`))
	var passwords []string
	for _, user := range c.Access.Users {
		passwords = append(passwords, user.Password)
	}
	testkit.Equal(t, "passwords", passwords, []string{"007", "from file", " ${x} "})
	if c.Cameras[0].Source != testkit.Must(source.ParseAddress("rtsp://u:p%40ss%2F%2541%20%23%2B@cam/live", "")) {
		t.Error("the password from the environment has changed")
	}
}

func TestACamerasVMSReplacesTheDefaults(t *testing.T) {
	c := testkit.Must(parse(`anonymous: true
defaults: {format: axis, source: a.h264, vms: [Milestone, Home Assistant, milestone]}
cameras: [{name: a, onvif: 1}, {name: b, onvif: 2, vms: unifi}, {name: c, onvif: 3, vms: []}]`))
	testkit.Equal(t, "names", [][]string{c.Cameras[0].VMS, c.Cameras[1].VMS, c.Cameras[2].VMS}, [][]string{{"home-assistant", "milestone"}, {"unifi"}, nil})
}

func TestDeviceStandsForWhatIsLeftOut(t *testing.T) {
	camera := func(keys string) *Camera {
		return testkit.Must(Parse("b.yml", []byte("anonymous: true\ncameras: [{name: a, onvif: 1, "+keys+"}]"),
			[]vendorin.Format{onvif.Format(), hikvision.Format()})).Cameras[0]
	}
	alone := camera("device: 'http://u:p@cam:81'")
	testkit.Equal(t, "alone", fmt.Sprint(alone.Format, alone.FindsSubstream(), alone.HasSubscription()), "onviftrue true")
	for _, keys := range []string{"format: hikvision, device: 'http://u:p@cam:81/onvif/x'", "device: 'http://u:p@cam:81', format: hikvision"} {
		testkit.Equal(t, keys, camera(keys).Metadata.WithPassword(), "http://u:p@cam:81")
	}
	narrowed := camera("device: 'http://cam', forward: PTZ, substream: ''")
	testkit.Equal(t, "narrowed", fmt.Sprint(narrowed.Device.Forward, narrowed.FindsSubstream()), "{true false false false} false")
}

func TestDefaultsAndAnchors(t *testing.T) {
	c := testkit.Must(parse(`anonymous: true
cameras:
  - &first {name: a, onvif: 1, source: a.h264, classes: {Van: drop}}
  - {<<: *first, name: b, onvif: 2, format: vcasys}
defaults: {format: axis, classes: {Van: Truck, Dog: Animal}}`))
	testkit.Equal(t, "formats", []string{c.Cameras[0].Format, c.Cameras[1].Format}, []string{"axis", "vcasys"})
	testkit.Equal(t, "classes", c.Cameras[1].Classes, map[string]mapping.Class{"Van": {Drop: true}, "Dog": {Type: "Animal"}})
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	clean := minimal + "    timezone: Europe/Paris\n    rules: {1: {name: Tür, type: line}}\n"
	for name, text := range map[string]string{
		"BOM and CRLF": "\uFEFF" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"UTF-16":       testkit.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)),
		"Latin-1":      testkit.Must(charmap.ISO8859_1.NewEncoder().String(clean)),
		"letter case":  strings.NewReplacer("format: axis", "Format: AXIS", "true", "Yes", "Europe/Paris", "europe/paris", "line", "Line").Replace(clean),
		"stray spaces": strings.NewReplacer("\n", "  \n", "name: gate", `name :  " gate "`).Replace(clean),
		"pasted":       strings.NewReplacer("    ", "\u00A0\u00A0\u00A0\u00A0", "format: ", "format:\u00A0").Replace(clean),
		"markers":      "---\n" + clean + "...\n",
	} {
		if got, err := parse(text); err != nil || !reflect.DeepEqual(got, testkit.Must(parse(clean))) {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
}

func TestOffline(t *testing.T) {
	file := testkit.WriteFile(t, "b.yml", []byte(strings.Replace(minimal, "cam/", "${UNSET_IN_TEST}/", 1)+"    camera_id: 2\ndefaults: {picture: 1x2}"))
	c := testkit.Must(Offline(file, "gate", []string{"camera_id=3", "rules={1: drop}"}, formats()))
	testkit.Equal(t, "camera", []string{c.Format, c.CameraID, string(c.Rules["1"].Type)}, []string{"axis", "3", "drop"})
	testkit.Equal(t, "picture", c.Picture, [2]int{1, 2})

	_, err := Offline(file, "gat", nil, formats())
	testkit.Fails(t, err, `did you mean --camera "gate"?`)
	_, err = Offline("", "", []string{"format=axis", "timzone=UTC"}, formats())
	testkit.Fails(t, err, `--set: timzone: unknown key; did you mean "timezone"?`)
}

func FuzzParse(f *testing.F) {
	f.Add(minimal + "    rules: &r {1: {name: a, type: line}}\ndefaults: {<<: [*r], clock: camera}\nusers: [{name: a}]")
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, "file:") || strings.Contains(strings.ToLower(text), "tls") {
			t.Skip("it would read files")
		}
		if c, err := parse(text); err == nil && len(c.Cameras) == 0 {
			t.Fatal("accepted without a camera")
		}
	})
}
