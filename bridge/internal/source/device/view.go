package device

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
)

// A view is the one video source that is bridged, of a camera or recorder that may have several.
type view struct {
	// streams are the main and the sub stream. The main one always has a profile.
	streams [2]stream
	// ptz is the profile that moves go to, or nil.
	ptz      *profile
	snapshot endpoint.Address
	// findsSub says that the sub stream is one that the configuration does not name.
	findsSub bool
	// others are the tokens of the other views, whose events are not this camera's.
	others []string
	// isGuess says that the user's address may show another of the views.
	isGuess bool
}

type stream struct {
	profile *profile
	// address is the one that the camera gives, unless failure says why it has given none.
	address endpoint.Address
	failure error
	// guessed says that the user's address could not be matched with the profile.
	guessed bool
}

// A viewReader asks for each profile's address only once.
type viewReader struct {
	*client
	services services
	profiles []*profile
	streams  map[*profile]stream
}

func (c *client) readView(ctx context.Context, s services, all []*profile, config *Config) (view, error) {
	r := &viewReader{client: c, services: s, streams: map[*profile]stream{}}
	r.profiles = slices.DeleteFunc(slices.Clone(all), func(p *profile) bool { return !p.hasVideo() })
	main, err := r.chooseMain(ctx, config)
	if err != nil {
		return view{}, err
	}

	v := view{streams: [2]stream{main}}
	for _, p := range append([]*profile{main.profile}, all...) {
		switch {
		case p.source != main.profile.source:
			v.others = append(v.others, p.source, p.sourceConfiguration)
		case v.ptz == nil && p.ptz != nil:
			v.ptz = p
		}
	}
	v.others = slices.DeleteFunc(v.others, func(token string) bool {
		return token == "" || token == main.profile.source || token == main.profile.sourceConfiguration
	})

	// With a guess among several views, a sub stream or a snapshot might show another one.
	v.isGuess = main.guessed && len(v.others) > 0 && config.Profile == ""
	if !config.Substream.IsZero() {
		v.streams[1], _ = r.match(ctx, config.Substream) // Only its encoder is at stake.
	} else if sub := r.smallerThan(main.profile); sub != nil && !v.isGuess && config.FindsSubstream {
		v.streams[1] = r.streamOf(ctx, sub)
		v.findsSub = !isDeclined(v.streams[1].failure)
	}
	if !v.isGuess {
		v.snapshot, _ = c.readSnapshot(ctx, s, main.profile) // Without one, snapshots come from the video.
	}
	return v, nil
}

func (r *viewReader) chooseMain(ctx context.Context, config *Config) (stream, error) {
	if config.Profile != "" {
		p, err := r.named(config.Profile)
		if err != nil {
			return stream{}, err
		}
		main := r.streamOf(ctx, p)
		main.guessed = !config.Source.IsZero() && !isSameStream(config.Source, main.address)
		return main, nil
	}
	matched, err := r.match(ctx, config.Source)
	if matched.profile != nil {
		return matched, nil
	}
	first := r.profiles[max(slices.IndexFunc(r.profiles, func(p *profile) bool { return p.ptz != nil }), 0)]
	hasOtherViews := slices.ContainsFunc(r.profiles, func(p *profile) bool { return p.source != first.source })
	if err != nil && hasOtherViews {
		return stream{}, fmt.Errorf("cannot tell which view `source:` shows; name it in `device_profile:`: %w", err)
	}

	best := first
	for _, p := range r.profiles {
		if p.source == first.source && p.isBetterThan(best) {
			best = p
		}
	}
	main := r.streamOf(ctx, best)
	main.guessed = !config.Source.IsZero()
	return main, nil
}

func (r *viewReader) named(name string) (*profile, error) {
	at := slices.IndexFunc(r.profiles, func(p *profile) bool { return p.token == name })
	if at < 0 {
		at = slices.IndexFunc(r.profiles, func(p *profile) bool { return strings.EqualFold(p.name, name) || strings.EqualFold(p.token, name) })
	}
	if at >= 0 {
		return r.profiles[at], nil
	}
	var names []string
	for _, p := range r.profiles {
		names = append(names, fmt.Sprintf("%.64q (%.64q)", p.token, p.name))
	}
	return nil, fmt.Errorf("`device_profile: %s` is none of the camera's profiles with video: %s", name, strings.Join(names, ", "))
}

// match returns the stream at the user's address. It has no profile if none is
// there. The error then says whether a stream was left out for lack of an answer.
func (r *viewReader) match(ctx context.Context, address endpoint.Address) (_ stream, unanswered error) {
	if !strings.HasPrefix(address.Scheme(), "rtsp") {
		return stream{}, nil
	}
	var ofSameChannel []stream
	for _, p := range r.profiles {
		s := r.streamOf(ctx, p)
		switch {
		case isSameStream(address, s.address):
			return s, nil
		case isSameChannel(address, s.address):
			ofSameChannel = append(ofSameChannel, s)
		case isUnanswered(s.failure):
			return stream{}, s.failure
		case s.failure != nil && !isDeclined(s.failure):
			unanswered = s.failure
		}
	}
	if len(ofSameChannel) == 1 {
		return ofSameChannel[0], nil
	}
	return stream{}, unanswered
}

// smallerThan returns the first smaller profile of the same view, or nil. JPEG takes too much of the network to be read unasked.
func (r *viewReader) smallerThan(main *profile) *profile {
	for _, p := range r.profiles {
		if p.source == main.source && p.pixels() < main.pixels() && p.encoder.Codec != "JPEG" {
			return p
		}
	}
	return nil
}

func (r *viewReader) streamOf(ctx context.Context, p *profile) stream {
	s, isKnown := r.streams[p]
	if !isKnown {
		s.profile = p
		s.address, s.failure = r.readStream(ctx, r.services, p)
		r.streams[p] = s
	}
	return s
}
