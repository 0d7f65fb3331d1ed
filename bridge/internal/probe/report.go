package probe

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// report returns YAML: what a camera sends, in comments, and its entry.
func (p *Probe) report(name string, c camera) (string, error) {
	first, metadata := c.video, c.metadata
	isFound := c.device != nil && first == c.device.stream
	switch {
	case first.videoFailure != nil:
		return "", fmt.Errorf("%s: %w", first.Address, first.videoFailure)
	case first != metadata && first.Video == nil && !isFound:
		return "", fmt.Errorf("%s sent no video; give the video's URL first, and then the metadata's", first.Address)
	case metadata.Format.Name == "":
		return "", p.nothingFound(metadata)
	}
	r := &report{}
	if c.device != nil {
		r.describeDevice(c.device)
	}
	r.describe(first, metadata)
	r.printf("# Classes and rules show only if they occur: walk through the picture, or listen longer with --duration.\n")
	r.printf("# Into a file that has a line `cameras:`, paste only what follows this one.\n")
	r.printf("cameras:\n  - name: %s\n    format: %s\n", scalar(name), metadata.Format.Name)
	if c.device != nil {
		r.printf("    device: %s\n", scalar(c.device.address.WithPassword()))
	}
	if first.Video != nil && !isFound {
		r.printf("    source: %s\n", scalar(first.Address.WithPassword()))
	}
	if first.Video == nil && !isFound || first != metadata {
		r.printf("    metadata: %s\n", scalar(metadata.Address.WithPassword()))
	}
	r.printf("    onvif: \":8001\"   # Each camera needs a port of its own.\n")
	r.printf("    # vms: milestone   # Name your recorder, if it is this or home-assistant, scrypted, synology, unifi or zoneminder.\n")
	if p.Transport.Fingerprint != nil {
		r.printf("    fingerprint: \"%x\"\n", p.Transport.Fingerprint)
	}
	if p.Transport.UDP {
		r.printf("    transport: udp\n")
	}
	if p.Transport.Timeout > source.DefaultTimeout {
		r.printf("    timeout: %s\n", p.Transport.Timeout)
	}
	if rate := metadata.rate.perSecond(); rate > 1.1*proposedRate && metadata.Format.Features&vendorin.HasObjects != 0 {
		r.printf("    max_rate: %d   # It sends about %.0f frames of boxes a second, and the recorder would store them all.\n", proposedRate, rate)
	}
	size := metadata.picture
	if size[0] > 0 {
		if first.Video != nil && first.Video.Width > 0 {
			size = [2]int{first.Video.Width, first.Video.Height}
		}
		r.printf("    picture: %dx%d   # A guess: it must be the size of the picture that is analysed.\n", size[0], size[1])
	}
	r.suggest("classes", metadata.unmappedClasses, "Other", "Human, Vehicle/Car, Animal, drop…")
	r.suggest("rules", metadata.unmappedRules, "alarm", "line, field, loitering, motion, drop…")
	return r.String(), nil
}

type report struct {
	strings.Builder
}

func (r *report) printf(format string, args ...any) {
	fmt.Fprintf(r, format, args...)
}

func (r *report) comment(label string, words ...string) {
	words = slices.DeleteFunc(slices.Clone(words), func(word string) bool { return strings.TrimSpace(word) == "" })
	if len(words) > 0 {
		r.printf("# %-9s %s\n", label+":", printable(strings.TrimSpace(strings.Join(words, ", "))))
	}
}

// printable keeps a camera's text on its line, and from steering a terminal.
func printable(text string) string {
	quoted := strconv.Quote(text)
	return strings.ReplaceAll(quoted[1:len(quoted)-1], `\"`, `"`)
}

func (r *report) describe(video, f *Findings) {
	r.comment("Format", fmt.Sprintf("%s (%s)", f.Format.Name, f.Format.Vendor), fmt.Sprintf("%d frames", f.frames))
	r.comment("Device", f.device.Hardware+" "+f.device.Firmware+" "+f.device.Serial)
	r.comment("Video", describeVideo(video.Video))
	if video.Audio != nil {
		r.comment("Audio", media.EncodingOf(video.Audio.Format))
	}
	if f.Format.Features&vendorin.HasObjects != 0 && len(f.classes) == 0 {
		r.comment("Classes", "none seen")
	}
	r.comment("Classes", f.classes...)
	r.comment("Rules", f.rules...)
	r.comment("Inputs", f.inputs...)
	r.comment("Events", slices.Sorted(slices.Values(f.topics))...)
	for _, advice := range f.advice {
		r.comment("Note", advice)
	}
}

func describeVideo(t *media.Track) string {
	switch {
	case t == nil:
		return "none"
	case t.Width == 0:
		return string(t.Codec) + ", with no key frame in that time"
	}
	return fmt.Sprintf("%s, %dx%d", t.Codec, t.Width, t.Height)
}

func (r *report) suggest(key string, names []string, now, choices string) {
	if len(names) > 0 {
		r.printf("    # These have no ONVIF meaning yet. Choose among %s\n    # %s:\n", choices, key)
	}
	for _, name := range names {
		r.printf("    #   %s: %s\n", scalar(name), now)
	}
}

var plain = regexp.MustCompile(`^\w[\w./:@?&=-]*[\w/]$`)

// scalar writes a value that the configuration reads back as it is.
func scalar(text string) string {
	if plain.MatchString(text) && !strings.EqualFold(text, "null") {
		return text
	}
	return strconv.Quote(strings.ReplaceAll(text, "${", "$${"))
}

func (p *Probe) nothingFound(f *Findings) error {
	return fmt.Errorf("%s sent no metadata that the bridge reads. Its video: %s.\n%s", f.Address, describeVideo(f.Video), p.hints())
}

func (p *Probe) hints() string {
	text := &strings.Builder{}
	text.WriteString("Where the metadata has an address of its own, probe the video's URL and then that one. What to switch on:\n")
	for _, format := range p.Formats {
		fmt.Fprintf(text, "\n  %-10s %s", format.Name, format.Hint)
	}
	return text.String()
}
