package source

import (
	"slices"
	"strconv"
	"strings"

	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/sdpunmarshaler"
)

const sdpHead = "v=0\r\no=- 0 0 IN IP4 0.0.0.0\r\ns=-\r\nt=0 0\r\n"

// repairSDP rewrites a camera's SDP so that one odd track cannot fail them all.
// It keeps only what the bridge reads.
func repairSDP(sdp []byte) []byte {
	sections := [][]string{nil}
	for line := range strings.Lines(string(sdp)) {
		line = strings.Trim(line, " \t\r\n\x00")
		if strings.HasPrefix(line, "m=") {
			sections = append(sections, []string{line})
		} else if hasAnyPrefix(line, "a=control:", "a=rtpmap:", "a=fmtp:", "a=sendonly") {
			sections[len(sections)-1] = append(sections[len(sections)-1], line)
		}
	}

	var repaired strings.Builder
	repaired.WriteString(sdpHead + joinLines(without(sections[0], "a=rtpmap:", "a=fmtp:", "a=sendonly")))
	for _, section := range sections[1:] {
		section = repairMedia(section)
		// Parameter sets also come in band, so bad ones are worth less than the track.
		for _, attempt := range [][]string{section, without(section, "a=fmtp:")} {
			if _, err := parseSDP([]byte(sdpHead + joinLines(attempt))); err == nil {
				repaired.WriteString(joinLines(attempt))
				break
			}
		}
	}
	return []byte(repaired.String())
}

func repairMedia(section []string) []string {
	const boschH264 = 35
	fields := strings.Fields(section[0][len("m="):])
	if len(fields) < 4 {
		return nil
	}
	kind, payloadType := strings.ToLower(fields[0]), fields[3]
	number, _ := strconv.Atoi(payloadType)
	mapped := slices.ContainsFunc(section, func(line string) bool { return strings.HasPrefix(line, "a=rtpmap:"+payloadType+" ") })

	switch {
	case !mapped && kind == "video" && number == boschH264:
		section = append(section, "a=rtpmap:"+payloadType+" H264/90000")
	case !mapped && number >= 96 && kind != "audio":
		kind, section = "application", append(section, "a=rtpmap:"+payloadType+" METADATA/90000")
	case kind != "video" && kind != "audio":
		kind = "application"
	}
	if kind != "audio" {
		section = without(section, "a=sendonly") // Only audio has a back channel.
	}
	section[0] = "m=" + kind + " 0 " + strings.Join(fields[2:], " ")
	return section
}

func parseSDP(sdp []byte) (*description.Session, error) {
	parsed, err := sdpunmarshaler.Unmarshal(sdp)
	if err != nil {
		return nil, err
	}
	var session description.Session
	return &session, session.Unmarshal2(parsed)
}

func hasAnyPrefix(line string, prefixes ...string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(line, prefix) })
}

func without(lines []string, prefixes ...string) []string {
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return hasAnyPrefix(line, prefixes...) })
}

func joinLines(lines []string) string {
	if len(lines) == 0 {
		return ""
	}
	return strings.Join(lines, "\r\n") + "\r\n"
}
