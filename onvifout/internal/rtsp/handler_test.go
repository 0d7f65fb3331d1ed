package rtsp

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/base"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func TestRefusals(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	const wrongPassword = "Authorization: Basic YW5uOng=\r\n"
	for name, c := range map[string]struct {
		login, method, path, headers string
		want                         int
	}{
		"no such camera":         {asAnn, "DESCRIBE", "/ax", "", 404},
		"no such profile":        {asAnn, "DESCRIBE", "/a/absent", "", 404},
		"a backchannel":          {asAnn, "DESCRIBE", "/a", "Require: www.onvif.org/ver20/backchannel\r\n", 551},
		"multicast":              {asAnn, "SETUP", "/a/trackID=0", "Transport: RTP/AVP;multicast\r\n", 461},
		"no login":               {"", "DESCRIBE", "/a", "", 401},
		"a wrong password":       {wrongPassword, "DESCRIBE", "/a", "", 401},
		"SETUP without a login":  {"", "SETUP", "/a/trackID=0", overTCP, 401},
		"no login and no camera": {"", "DESCRIBE", "/ax", "", 401},
	} {
		client := r.dial(t)
		client.login = c.login
		testkit.Equal(t, name, int(client.ask(c.method, c.path, c.headers).StatusCode), c.want)
	}
}

func TestMethods(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	c := r.dial(t)
	sdp := string(c.must(t, "DESCRIBE", "/a", "").Body)
	if !strings.Contains(sdp, "a=control:*") || !strings.Contains(sdp, "a=recvonly\r\na=control:trackID=1") {
		t.Error(sdp)
	}
	_, parameters, _ := strings.Cut(c.must(t, "SETUP", "/a/trackID=1", onChannel4).Header["Session"][0], ";")
	testkit.Equal(t, "session", parameters, "timeout=55")

	play := c.must(t, "PLAY", "/a", "")
	first := testkit.Must(c.in.ReadInterleavedFrame())
	testkit.Equal(t, "channel", first.Channel, 4)
	info := fmt.Sprintf("url=%s/a/trackID=1;seq=%d;", c.base, int(first.Payload[2])<<8|int(first.Payload[3]))
	if !strings.HasPrefix(play.Header["RTP-Info"][0], info) || !regexp.MustCompile(`^clock=\d{8}T\d{6}\.\d{3}Z-$`).MatchString(play.Header["Range"][0]) {
		t.Error(play.Header, info)
	}

	var readers []int
	for _, method := range []string{"SET_PARAMETER", "GET_PARAMETER", "OPTIONS", "PLAY", "PAUSE", "PLAY", "TEARDOWN"} {
		c.must(t, method, "/a", "")
		readers = append(readers, r.a.Readers())
	}
	testkit.Equal(t, "readers after each", readers, []int{1, 1, 1, 1, 0, 1, 0})
}

func TestDescribeWaitsForTheFirstVideo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, _ := newRigInMemory(t)
		config := r.a.config
		config.Path = "late"
		late := NewStream(config)
		late.SetLayout(layout)
		r.Add(late)

		began := time.Now()
		c := r.dial(t)
		testkit.Equal(t, "without video", c.ask("DESCRIBE", "/late", "").StatusCode, base.StatusServiceUnavailable)
		testkit.Equal(t, "after", time.Since(began).String(), "3s")
		writeFrame(late, "K", true)
		c.must(t, "DESCRIBE", "/late", "")
	})
}
