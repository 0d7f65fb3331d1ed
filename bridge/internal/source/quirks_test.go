package source_test

import (
	"flag"
	"strings"
	"testing"
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/pion/rtp"
	"go.uber.org/goleak"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

const (
	h264, h265, mpeg4, mjpeg = media.H264, media.H265, media.MPEG4, media.JPEG

	password = "s3cret"
)

func TestMain(m *testing.M) {
	testkit.Check(flag.Set("test.parallel", "200")) // Each row mostly waits for its camera, some for seconds.
	goleak.VerifyTestMain(m)
}

// alsoInFFmpeg asks for no options.
var alsoInFFmpeg = []string{}

// quirks are cameras whose pictures must come through unchanged. A name such as owner/repo#1 is a report on GitHub.
func quirks() map[string]quirk {
	h264Track := track("video", 96, "H264/90000", 0)
	h265Track := track("video", 96, "H265/90000", 0)
	jpegTrack := "m=video 0 RTP/AVP 26\na=control:track0\n"
	audioTrack := track("audio", 8, "PCMA/8000", 1)
	return map[string]quirk{
		// Markers
		"iamscottxu/obs-rtspserver#199, a marker on every slice": {pack: markerOnEveryUnit, encoded: alsoInFFmpeg},
		"OpenIPC/smolrtsp#43, the same in H.265":                 {codec: h265, pack: markerOnEveryUnit, encoded: alsoInFFmpeg},
		"a marker on every slice, and sets only in the SDP": {
			medias: h264Track + "a=fmtp:96 sprop-parameter-sets={SPS},{PPS}\n",
			pack: func(f film, p picture) []*rtp.Packet {
				_, rest := f.cutSets(p)
				return markerOnEveryUnit(f, rest)
			},
		},
		"a marker on every parameter set":       {pack: markerOnEverySet},
		"a marker on every H.265 parameter set": {codec: h265, pack: markerOnEverySet},
		"a marker on every packet":              {pack: markers(true)},
		"a marker on every packet of JPEG":      {codec: mjpeg, pack: markers(true)},
		"a marker on every packet of MPEG-4":    {codec: mpeg4, pack: markers(true)},
		"FLIR M400, no markers":                 {pack: markers(false)},
		"no markers in JPEG":                    {codec: mjpeg, pack: markers(false)},

		// Start codes and fragments
		"bluenviron/gortsplib#199, a key frame and its sets as one FU-A": {pack: oneFragmentedUnit(1200), encoded: alsoInFFmpeg, check: hasShortSDP},
		"scottlamb/retina#68, the same in H.265":                         {codec: h265, pack: oneFragmentedUnit(1200), check: hasShortSDP},
		"a start code across two fragments":                              {pack: oneFragmentedUnit(0), check: hasShortSDP},
		"a picture in one packet, with start codes":                      {pack: onePacket},
		"a start code before each unit":                                  {pack: packetForEachUnit(0, 0, 0, 1)},
		"a short start code before each unit of H.265":                   {codec: h265, pack: packetForEachUnit(0, 0, 1)},
		"start codes in an aggregate":                                    {pack: startCodesInAggregate, check: hasShortSDP},
		"start codes in an aggregate of H.265":                           {codec: h265, pack: startCodesInAggregate, check: hasShortSDP},
		"CostarHD, small units as one fragment":                          {pack: everyUnitFragmented},
		"no flag on the last fragment":                                   {pack: noLastFragment},

		// Parameter sets
		"the PPS only in the SDP": {pack: withoutSets(1), medias: h264Track + "a=fmtp:96 sprop-parameter-sets={SPS},{PPS}\n"},
		"sets in the wrong order": {pack: withoutSets(0), medias: h264Track + "a=fmtp:96 Sprop-Parameter-Sets = {PPS},{SPS},;\n"},
		"H.265's sets only in the SDP": {
			codec: h265, pack: withoutSets(0), medias: h265Track + "a=fmtp:96 sprop-vps={VPS}; sprop-sps={SPS}; sprop-pps={PPS}\n",
		},
		"damaged sets in the SDP": {codec: h265, medias: h265Track + "a=fmtp:96 sprop-vps=!; sprop-sps=QgE=; sprop-pps=RAE=\n"},

		// Codecs and payload types
		"H.265 behind an SDP that says H264": {
			codec: h265, medias: h264Track + "a=fmtp:96 sprop-parameter-sets=Z0LAHtkAoC/5cBEAAAMAAQAAAwAyDxYuSA==,aMuMsg==\n",
			encoded: alsoInFFmpeg, check: notices("announces H264 and sends H265"),
		},
		"H.265's sets in an SDP that says H264": {
			codec: h265, pack: withoutSets(0), medias: h264Track + "a=fmtp:96 sprop-parameter-sets={VPS},{SPS},{PPS}\n",
		},
		"H.264 behind an SDP that says H265":  {medias: h265Track, pack: markerOnEveryUnit},
		"H.264 behind an SDP that says JPEG":  {medias: jpegTrack},
		"JPEG behind an SDP that says H264":   {codec: mjpeg, medias: h264Track, header: payloadType(26)},
		"MPEG-4 behind an SDP that says H264": {codec: mpeg4, medias: h264Track},
		"JPEG with a dynamic payload type":    {codec: mjpeg, encoded: alsoInFFmpeg},
		"another payload type than the SDP's": {header: payloadType(97)},
		"another payload type, over UDP":      {header: payloadType(35), transport: "udp"},
		"private data between the pictures":   {pack: privateData},
		"private data, over UDP":              {pack: privateData, transport: "udp"},
		"an unknown codec offered first":      {medias: "m=video 0 RTP/AVP 98 96\na=rtpmap:98 VP9/90000\na=rtpmap:96 H264/90000\n"},
		"H.264 with a clock of 1 kHz": {
			medias: track("video", 96, "H264/1000", 0), header: func(h *rtp.Header, frame int) { h.Timestamp = uint32(frame) * 40 },
		},

		// Numbering
		"sequence numbers that never rise":        {header: func(h *rtp.Header, _ int) { h.SequenceNumber = 0 }},
		"numbers that never rise, over UDP":       {header: func(h *rtp.Header, _ int) { h.SequenceNumber = 0 }, transport: "udp"},
		"a sequence number for each picture":      {header: func(h *rtp.Header, frame int) { h.SequenceNumber = uint16(frame) }},
		"sequence numbers that rise by two":       {header: func(h *rtp.Header, _ int) { h.SequenceNumber *= 2 }},
		"sequence numbers that start again often": {header: func(h *rtp.Header, _ int) { h.SequenceNumber %= 16 }},
		"a new SSRC now and then":                 {header: func(h *rtp.Header, frame int) { h.SSRC = uint32(frame / 3) }},

		// Transports
		"Bosch, no fmtp, over UDP":                   {medias: "m=video 0 RTP/AVP 35\na=control:track0\n", header: payloadType(35), transport: "udp"},
		"Hikvision, bluenviron/gortsplib#88, mode 0": {medias: h264Track + "a=fmtp:96 packetization-mode=0\n", transport: "udp"},
		"only UDP, and 461 for TCP":                  {behaviour: testkit.Behaviour{Only: "UDP"}, check: notices("read over UDP")},
		"answers TCP with UDP": {
			behaviour: answering(base.Setup, "/TCP.*\r", ";unicast;server_port=0-1\r"), check: notices("read over UDP"),
		},
		"ends the session when asked for TCP": {
			behaviour: answering(base.Setup, "(?s).*/TCP.*", "TEARDOWN * RTSP/1.0\r\n\r\n"), check: notices("read over UDP"),
		},
		"only UDP, with audio": {
			behaviour: testkit.Behaviour{Only: "UDP"}, medias: audioTrack + h264Track, audio: 8, check: hasAudio,
		},
		"bluenviron/mediamtx#3158, large UDP packets": {pack: packetForEachUnit(), transport: "udp", encoded: alsoInFFmpeg},
		"an inner address as the source of UDP":       {behaviour: answering(base.Setup, "unicast", "unicast;source=127.0.0.9"), transport: "udp"},
		"no interleaved= in the answer": {
			behaviour: answering(base.Setup, ";interleaved=.-.", ""), medias: h264Track + audioTrack, audio: 8, check: hasAudio,
		},
		"the same channels for two tracks": {
			behaviour: answering(base.Setup, "=2-3", "=0-1"), medias: h264Track + audioTrack, audio: 8, check: hasAudio,
		},
		"no Transport in the answer": {behaviour: answering(base.Setup, "Transport.*\n", "")},
		"an untidy Transport": {
			behaviour: answering(base.Setup, "RTP/AVP/TCP.*\r", "rtp/avp; multicast; interleaved=0-0;mode=\"PLAY\";ttl=\r"),
		},
		"packets before PLAY":                       {behaviour: answering(base.Setup, "$", "$$\x00\x00\x0C\x80\x60"+strings.Repeat("\x00", 10))},
		"junk and empty frames between the packets": {says: "\r\n\x00RT junk$\x00\x00\x00$\x07\x00\x02ab"},

		// Answers
		"androidx/media#662, a timeout only at SETUP":          {behaviour: timeoutOnlyAt(base.Setup, ";timeout=3"), keepAlives: 4},
		"a timeout only at PLAY, with spaces":                  {behaviour: timeoutOnlyAt(base.Play, "; Timeout = 3;"), keepAlives: 4},
		"bluenviron/mediamtx#6167, no rtsp:// in Content-Base": {behaviour: contentBase("127.0.0.1:554/stream/")},
		"a path as Content-Base":                               {behaviour: contentBase("stream/")},
		"an empty Content-Base":                                {behaviour: contentBase("")},
		"an inner address in Content-Base":                     {behaviour: contentBase("rtsp://camera.invalid/stream/")},
		"header lines that end in LF":                          {behaviour: answering("", "(?m)^([A-Z].*)\r$", "$1", "\n\r\n", "\n\n")},
		"untidy header lines": {
			behaviour: answering("", "(?m)^(Content-Length|Session): (.*)\r", "$1 :\t$2 \r", "CSeq", "no colon\r\nX-Empty:\r\ncseq"),
		},
		"a wrong CSeq, and no reason": {behaviour: answering("", `CSeq: \d+`, "CSeq: 0", "200 OK", "200")},
		"no Content-Type":             {behaviour: answering(base.Describe, "Content-Type.*\n", "")},
		"501 for OPTIONS":             {behaviour: answering(base.Options, "200 OK", "501 Not Implemented")},
		"Digest with MD5-sess":        {behaviour: testkit.Behaviour{Login: "sess", Password: password}},
		"Digest with qop":             {behaviour: testkit.Behaviour{Login: "qop", Password: password}},
		"0.9 s over each answer":      {behaviour: slowAnswers(), medias: h264Track + audioTrack, timeout: 5 * time.Second},
		"6 s to the first packet":     {delay: 6 * time.Second, timeout: 5 * time.Second},

		// Requests from the camera
		"SET_PARAMETER to its client": {
			says: "SET_PARAMETER rtsp://camera/ RTSP/1.0\r\nCSeq: 1\r\nContent-Length: 6\r\n\r\nping$1", check: isAnswered,
		},
		"GET_PARAMETER to its client": {says: "GET_PARAMETER * RTSP/1.0\nCSeq: 2\n\n", check: isAnswered, transport: "udp"},
		"ANNOUNCE to its client":      {says: "ANNOUNCE /stream RTSP/1.0\r\nCSeq: 3\r\n\r\n", check: isAnswered},
		"a request of its own":        {says: "PING RTSP/1.0\r\n\r\n", check: isAnswered},

		// SDPs
		"bluenviron/mediamtx#825, an odd session control": {behaviour: describing("t=0 0", "t=0 0\r\na=control:/ odd")},
		"bluenviron/gortsplib#970, every track sendonly": {
			medias: h264Track + "a=sendonly\n" + audioTrack + "a=sendonly\n", audio: 8, check: hasAudio,
		},
		"a back channel before the audio": {
			medias: h264Track + track("audio", 0, "PCMU/8000", 2) + "a=sendonly\n" + audioTrack, audio: 8, check: hasAudio,
		},
		"only a back channel": {medias: h264Track + audioTrack + "a=sendonly\n", check: notices("audio is not relayed")},
		"G.726":               {medias: h264Track + track("audio", 97, "G726-32/8000", 1), audio: 97, check: hasAudio},
		"AAC": {
			medias: h264Track + track("audio", 97, "MPEG4-GENERIC/8000/1", 1) +
				"a=fmtp:97 streamtype=5;mode=AAC-hbr;sizelength=13;indexlength=3;indexdeltalength=3;config=1588\n",
			audio: 97, check: hasAudio,
		},
		"an SDP without its head":           {behaviour: describing(`(?s)^.*m=`, "\uFEFF\r\n m=")},
		"an SDP with CR alone, and zeros":   {behaviour: describing(`\n`, "\x00")},
		"an SDP with spaces and capitals":   {medias: "M = Video  0/1\tRTP/AVP  96 \n\n A=RTPMAP: 96\th.264 / 90000\na=control: track0 \n"},
		"an rtpmap with no clock":           {codec: h265, medias: "m=video 0 RTP/AVP 96\na=rtpmap:96 HEVC\na=control:*\n"},
		"an rtpmap with the wrong number":   {codec: h265, medias: "m=video 0 RTP/AVP 96\na=rtpmap:98 H265/90000\n"},
		"no rtpmap and no control":          {medias: "m=video 0 RTP/AVP 96\n"},
		"TP-Link, no number on the m= line": {medias: "m=video 0 RTP/AVP smart/1/90000\na=rtpmap:96 H264/90000\na=control:50% track0\n"},
		"an absolute control, untidily": {
			medias: "m=video 0 RTP/AVP 96\na=rtpmap:96 H264/90000\na=control:RTSP://[bad:554/stream/track0\n",
		},

		// JPEG
		"sipsorcery-org/sipsorcery#1387, x-dimensions": {
			codec: mjpeg, width: 2560, medias: jpegTrack + "a=x-dimensions:2560,32\n", pack: sizeInHeader(0, 0), header: payloadType(26), check: isWide,
		},
		"a width that overflows, and framesize": {
			codec: mjpeg, width: 2560, medias: jpegTrack + "a=framesize:26 2560-32\n", pack: sizeInHeader(64, 4), header: payloadType(26), check: isWide,
		},
		"quantization tables sent once":     {codec: mjpeg, pack: tablesOnce, encoded: []string{"-q:v", "4"}}, // At a fixed quality, or the tables would change.
		"JPEG with no end marker":           {codec: mjpeg, part: cutBy(2, withLength), encoded: alsoInFFmpeg},
		"JPEG with no end marker or length": {codec: mjpeg, part: cutBy(2, withoutLength)},
		"4:2:2 as ffmpeg writes it":         {codec: mjpeg, part: withLength, encoded: []string{"-pix_fmt", "yuvj422p"}},
		"6 s to the first JPEG":             {codec: mjpeg, part: withLength, delay: 6 * time.Second, timeout: 5 * time.Second},

		"B-frames":           {encoded: []string{"-bf", "2"}},
		"interlace":          {encoded: []string{"-flags", "+ildct"}},
		"H.264 by the book":  {},
		"H.265 by the book":  {codec: h265},
		"MPEG-4 by the book": {codec: mpeg4},
	}
}

func quirkNamed(t *testing.T, name string) *quirk {
	t.Helper()
	q, found := quirks()[name]
	if !found {
		t.Fatalf("there is no quirk %q", name)
	}
	return &q
}

// isSlow is true of the rows that take seconds, and of those that have a timeout to beat.
func (q *quirk) isSlow() bool {
	return q.timeout != 0 || q.keepAlives > 0
}

// This test is not parallel, so its burst of work is over before the tests with timeouts start.
func TestQuirks(t *testing.T) {
	turns := make(chan struct{}, 32)
	for name, q := range quirks() {
		if !q.isSlow() {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				turns <- struct{}{}
				t.Cleanup(func() { <-turns })
				q.test(t)
			})
		}
	}
}

func TestSlowQuirks(t *testing.T) {
	t.Parallel()
	for name, q := range quirks() {
		if q.isSlow() {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				q.test(t)
			})
		}
	}
}

func (q *quirk) test(t *testing.T) {
	t.Helper()
	f := q.madeUpFilm()
	camera := startQuirkyCamera(t, q, f)
	sink, failure := q.run(t, camera)
	units := awaitVideo(t, sink, failure, picturesChecked)
	// At the pace of the usual session timeout, these would take longer than the test waits.
	testkit.Eventually(t, "keep-alives", func() bool { return camera.KeepAlives.Load() >= q.keepAlives })
	if q.check != nil {
		q.check(t, camera, sink)
	}
	testkit.Equal(t, "sessions", camera.Plays.Load(), 1)
	checkRunning(t, failure)
	f.checkPictures(t, units[0].Track.Format, asSent(t, units))
}
