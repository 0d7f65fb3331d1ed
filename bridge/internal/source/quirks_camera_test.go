package source_test

import (
	"cmp"
	"fmt"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/bridge"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/sourcetest"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// A quirk is how a camera differs from the book.
type quirk struct {
	// codec is H.264 unless set, and width is that of JPEG.
	codec media.Codec
	width int
	// transport and timeout are the camera's keys. The usual timeout here is a
	// minute, so that a busy machine does not pass for a silent camera.
	transport string
	timeout   time.Duration

	// medias replaces the SDP from its first track on.
	medias    string
	behaviour testkit.Behaviour
	pack      packing
	// header changes a packet after it has been numbered.
	header func(h *rtp.Header, frame int)
	// says is sent on the RTSP connection before each picture, and delay passes before the first.
	says  string
	delay time.Duration
	// keepAlives is how many the camera must get.
	keepAlives int32
	// audio is the payload type of a second track.
	audio uint8

	// part, if set, makes it an HTTP camera, and writes a picture.
	part func(jpeg []byte) string

	// encoded has the row played by ffmpeg too, from a film that ffmpeg has made with these options.
	encoded []string
	check   func(*testing.T, *quirkyCamera, *sourcetest.Sink)
}

// A quirkyCamera shows a film from its start to each session.
type quirkyCamera struct {
	*testkit.Camera
	url string
	// quirk may be exchanged while the camera runs.
	quirk atomic.Pointer[quirk]
}

func withLogin(url string) string {
	return strings.Replace(url, "://", "://admin:"+password+"@", 1)
}

func track(kind string, payloadType int, encoding string, number int) string {
	return fmt.Sprintf("m=%s 0 RTP/AVP %d\na=rtpmap:%[2]d %s\na=control:track%d\n", kind, payloadType, encoding, number)
}

func (q *quirk) behaviourFor(f film) testkit.Behaviour {
	b := q.behaviour
	b.Medias = f.describe(cmp.Or(q.medias, track("video", 96, strings.Replace(string(f.codec), "MPEG4", "MP4V-ES", 1)+"/90000", 0)))
	return b
}

func (q *quirk) madeUpFilm() film {
	return madeUpFilms.get(cmp.Or(q.codec, h264), cmp.Or(q.width, 160))
}

// format is one that may be silent for ever, so that only the video decides whether the source fails.
func (q *quirk) format() vendorin.Format {
	name := "onvif"
	if q.part != nil {
		name = "json"
	}
	formats := bridge.Formats()
	return formats[slices.IndexFunc(formats, func(f vendorin.Format) bool { return f.Name == name })]
}

func startQuirkyCamera(t *testing.T, q *quirk, f film) *quirkyCamera {
	t.Helper()
	c := &quirkyCamera{Camera: testkit.NewCamera(t, q.behaviourFor(f))}
	c.quirk.Store(q)
	if q.part != nil {
		c.serveHTTP(t, f)
		return c
	}
	c.url = withLogin(c.URL())

	var session int32
	var frame int
	var sequence uint16
	var starts time.Time
	testkit.Every(t, func(int) {
		q := c.quirk.Load()
		if c.Plays.Load() != session {
			session = c.Plays.Load()
			frame = 0
			starts = time.Now().Add(q.delay)
		}
		if session > 0 && time.Now().After(starts) {
			c.sendPicture(q, f, frame, &sequence)
			frame++
		}
	})
	return c
}

// mend makes the camera go by the book from now on.
func (c *quirkyCamera) mend(f film) {
	mended := &quirk{part: withLength}
	c.quirk.Store(mended)
	c.Become(mended.behaviourFor(f))
}

func (c *quirkyCamera) sendPicture(q *quirk, f film, frame int, sequence *uint16) {
	pack := q.pack
	if pack == nil {
		pack = byTheBook
	}
	packets := pack(f, f.pictures[frame%len(f.pictures)])
	for _, packet := range packets {
		*sequence++
		if packet.Payload == nil {
			continue
		}
		packet.PayloadType = cmp.Or(packet.PayloadType, 96)
		packet.SequenceNumber = *sequence
		packet.SSRC = 1
		packet.Timestamp = uint32(frame) * 3600
		if q.header != nil {
			q.header(&packet.Header, frame)
		}
		c.Send(0, packet)
	}
	c.Say(q.says)
	if q.audio != 0 {
		c.Send(1, &rtp.Packet{Header: rtp.Header{PayloadType: q.audio, SequenceNumber: uint16(frame), Timestamp: uint32(frame) * 320}, Payload: filler(0, 320)})
	}
}

func (c *quirkyCamera) serveHTTP(t *testing.T, f film) {
	t.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		c.Plays.Add(1)
		w.Header().Set("Content-Type", "multipart/x-mixed-replace; boundary=b")
		wait := c.quirk.Load().delay
		for frame := 0; http.NewResponseController(w).Flush() == nil; frame++ {
			select {
			case <-time.After(wait):
			case <-r.Context().Done():
				return
			}
			wait = 40 * time.Millisecond
			fmt.Fprint(w, c.quirk.Load().part(f.pictures[frame%len(f.pictures)][0]))
		}
	}))
	t.Cleanup(server.Close)
	c.url = server.URL + "/video"
}

func withLength(jpeg []byte) string {
	return fmt.Sprintf("--b\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n%s\r\n", len(jpeg), jpeg)
}

func withoutLength(jpeg []byte) string {
	return fmt.Sprintf("--b\r\nContent-Type: image/jpeg\r\n\r\n%s\r\n", jpeg)
}

// cutBy leaves out the end of each picture.
func cutBy(count int, part func([]byte) string) func([]byte) string {
	return func(jpeg []byte) string { return part(jpeg[:len(jpeg)-count]) }
}

// answering rewrites the answers to a method, or to all if that is "". Each pattern is followed by its replacement.
func answering(method base.Method, patterns ...string) testkit.Behaviour {
	return testkit.Behaviour{Edit: func(asked base.Method, answer string) string {
		for i := 0; i < len(patterns) && (method == "" || method == asked); i += 2 {
			answer = regexp.MustCompile(patterns[i]).ReplaceAllString(answer, patterns[i+1])
		}
		return answer
	}}
}

// describing rewrites the SDP, and keeps its length right.
func describing(pattern, replacement string) testkit.Behaviour {
	return testkit.Behaviour{Edit: func(_ base.Method, answer string) string {
		head, body, _ := strings.Cut(answer, "\r\n\r\n")
		body = regexp.MustCompile(pattern).ReplaceAllString(body, replacement)
		return regexp.MustCompile(`Length: \d+`).ReplaceAllString(head, fmt.Sprint("Length: ", len(body))) + "\r\n\r\n" + body
	}}
}

func contentBase(value string) testkit.Behaviour {
	return answering(base.Describe, "CSeq", "Content-Base: "+value+"\r\nCSeq")
}

func payloadType(number uint8) func(*rtp.Header, int) {
	return func(h *rtp.Header, _ int) { h.PayloadType = number }
}

func timeoutOnlyAt(method base.Method, timeout string) testkit.Behaviour {
	return testkit.Behaviour{Edit: func(asked base.Method, answer string) string {
		answer = strings.Replace(answer, ";timeout=0", "", 1)
		switch asked {
		case method:
			return strings.Replace(answer, "Session: 1234", "Session: 1234"+timeout, 1)
		case base.Options:
			return strings.Replace(answer, "CSeq", "Session: 1234\r\nCSeq", 1)
		default:
			return answer
		}
	}}
}

func slowAnswers() testkit.Behaviour {
	return testkit.Behaviour{Login: "digest", Password: password, Edit: func(_ base.Method, answer string) string {
		time.Sleep(900 * time.Millisecond)
		return answer
	}}
}
