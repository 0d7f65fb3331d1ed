//go:build linux

package deploy

import (
	"crypto/rand"
	"crypto/sha1"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"sigs.k8s.io/yaml"
)

// A configuration is the part of a bridge.yml that the files around it must agree with.
type configuration struct {
	Advertise, State string
	RTPPort          int `json:"rtp_port"`
	Cameras          []struct{ Name, ONVIF, MAC string }
}

func parseConfiguration(text string) (c configuration) {
	check(yaml.Unmarshal([]byte(text), &c))
	return c
}

var client = http.Client{Timeout: patience, Transport: &http.Transport{DisableKeepAlives: true}}

// awaitAnswer returns the status of the first answer from a server that is starting.
func awaitAnswer(t *testing.T, address string) (status int) {
	t.Helper()
	eventually(t, address, func() bool {
		response, err := client.Get(address)
		if err == nil {
			status = response.StatusCode
			response.Body.Close()
		}
		return err == nil
	})
	return status
}

// A camera is an ONVIF device, as a VMS that logs in as admin sees it.
type camera struct {
	host, password string
}

func (c camera) post(t *testing.T, service, operation, arguments string) (status int, body string) {
	t.Helper()
	const wss = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-"
	nonce, created := rand.Text(), time.Now().UTC().Format(time.RFC3339)
	digest, encode := sha1.Sum([]byte(nonce+created+c.password)), base64.StdEncoding.EncodeToString
	message := fmt.Sprintf(`<Envelope xmlns="http://www.w3.org/2003/05/soap-envelope"><Header>
<Security xmlns="%swssecurity-secext-1.0.xsd"><UsernameToken><Username>admin</Username>
<Password Type="%[1]susername-token-profile-1.0#PasswordDigest">%s</Password><Nonce>%s</Nonce>
<Created xmlns="%[1]swssecurity-utility-1.0.xsd">%[4]s</Created></UsernameToken></Security></Header>
<Body><%s xmlns="http://www.onvif.org/%s/wsdl">%s</%[5]s></Body></Envelope>`,
		wss, encode(digest[:]), encode([]byte(nonce)), created, operation, service, arguments)

	address := "http://" + c.host + "/onvif/device_service"
	awaitAnswer(t, address)
	response := must(client.Post(address, "application/soap+xml", strings.NewReader(message)))
	defer response.Body.Close()
	return response.StatusCode, string(must(io.ReadAll(response.Body)))
}

func (c camera) call(t *testing.T, service, operation, arguments string) string {
	t.Helper()
	status, body := c.post(t, service, operation, arguments)
	if status != http.StatusOK {
		t.Fatalf("%s at %s: %d %s", operation, c.host, status, body)
	}
	return body
}

// streamURL asks where the first profile plays.
func (c camera) streamURL(t *testing.T) string {
	t.Helper()
	token := find(t, `Profiles [^>]*token="([^"]+)"`, c.call(t, "ver20/media", "GetProfiles", ""))
	return find(t, `Uri>(rtsp://[^<]+)<`, c.call(t, "ver20/media", "GetStreamUri", "<Protocol>RTSP</Protocol><ProfileToken>"+token+"</ProfileToken>"))
}

// keepsState makes a change, and waits for it to reach the state file.
func (c camera) keepsState(t *testing.T, path string) {
	t.Helper()
	c.call(t, "ver10/media", "CreateProfile", "<Name>Remembered</Name>")
	eventually(t, "the change in "+path, func() bool { return exists(path) && strings.Contains(read(path), "Remembered") })
}

// plays reads video and metadata from the camera's stream with ffmpeg.
func (c camera) plays(t *testing.T) {
	t.Helper()
	stream := must(url.Parse(c.streamURL(t)))
	stream.User = url.UserPassword("admin", c.password)
	metadata := filepath.Join(t.TempDir(), "metadata.xml")
	eventually(t, "video and frames of metadata from "+c.host, func() bool {
		video, err := try(t, "timeout", "20", "ffmpeg", "-y", "-v", "error", "-rtsp_transport", "tcp", "-fpsprobesize", "0", "-i", stream.String(),
			"-map", "0:v", "-c", "copy", "-frames:v", "3", "-f", "framecrc", "-", "-map", "0:d", "-c", "copy", "-frames:d", "25", "-f", "data", metadata)
		if err != nil {
			t.Logf("ffmpeg: %v: %s", err, video)
		}
		return err == nil && strings.Contains(video, "\n0, ") && strings.Contains(read(metadata), "<tt:Frame ")
	})
}

func find(t *testing.T, pattern, text string) string {
	t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(text)
	if match == nil {
		t.Fatalf("no %s in:\n%s", pattern, text)
	}
	return match[1]
}

// runsDemo runs the demo in an isolated test, and plays its first camera.
func runsDemo(t *testing.T, program ...string) {
	t.Helper()
	demo := start(t, append(program, "demo")...)
	camera{host: find(t, `http://(\S+)/onvif/device_service`, demo.await(t, "Ctrl+C"))}.plays(t)
	demo.stop(t)
}
