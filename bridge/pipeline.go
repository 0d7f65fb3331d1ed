package bridge

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/config"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// maxRemarks bounds the notices and unmapped names that a source can have remembered.
const maxRemarks = 200

// A stage is what differs between a live camera and a conversion.
type stage interface {
	// timeOf returns the time that a frame is to bear.
	timeOf(f *vendorin.Frame, at source.Moment) time.Time
	// publish takes the document that was made of a frame.
	publish(f *vendorin.Frame, d *metadata.Document)
	damaged(err error)
}

// A pipeline takes payloads through a decoder and a mapper.
type pipeline struct {
	format   vendorin.Format
	decoding vendorin.Options
	stage    stage
	log      zerolog.Logger

	decoder vendorin.Decoder
	mapper  *mapping.Mapper
	// These belong to the payload being decoded. As fields, they spare a closure for each.
	moment    source.Moment
	timestamp uint32
	emit      func(*vendorin.Frame)

	notices []string
	// unmapped holds names by kind.
	unmapped map[string][]string
}

func newPipeline(format vendorin.Format, camera *config.Camera, stage stage, log zerolog.Logger) *pipeline {
	p := &pipeline{format: format, decoding: camera.Decoding(), stage: stage, log: log}
	p.mapper = mapping.New(format, p.optionsOf(camera))
	p.emit = func(f *vendorin.Frame) { _ = p.mapFrame(f) } // It has reported the error.
	p.resetDecoder()
	return p
}

// optionsOf also forgets what was unmapped, which the mapper finds anew.
func (p *pipeline) optionsOf(camera *config.Camera) mapping.Options {
	p.unmapped = map[string][]string{}
	options := camera.Mapping()
	options.OnUnmapped = p.noteUnmapped
	return options
}

// remap returns the document for a change of the camera's keys.
func (p *pipeline) remap(camera *config.Camera, at time.Time) *metadata.Document {
	return p.mapper.Reconfigure(p.format, p.optionsOf(camera), at)
}

func (p *pipeline) resetDecoder() {
	p.decoder, _ = p.format.NewDecoder(p.decoding) // The configuration has made one already.
}

func (p *pipeline) decode(payload *vendorin.Payload, at source.Moment) {
	p.moment = at
	p.timestamp = payload.Timestamp
	p.report(p.decoder.Decode(payload, p.emit))
}

// decodeAside is decode for a stream with a decoder of its own, whose sender is to be told what was refused.
func (p *pipeline) decodeAside(decoder vendorin.Decoder, payload *vendorin.Payload, at source.Moment) error {
	var refused error
	p.moment = at
	err := decoder.Decode(payload, func(f *vendorin.Frame) { refused = cmp.Or(p.mapFrame(f), refused) })
	p.report(err)
	return errors.Join(err, refused)
}

func (p *pipeline) mapFrame(f *vendorin.Frame) (refused error) {
	at := p.moment
	// A frame whose last packet was lost comes out with the next one's first.
	if earlier := time.Duration(int32(p.timestamp-f.Timestamp.Value)) * time.Second / 90000; f.Timestamp.Valid &&
		!at.Time.IsZero() && earlier > 0 && earlier < time.Second {
		at.Time = at.Time.Add(-earlier)
	}
	p.notice(f.Notice)
	p.checkPicture(f)
	document, err := p.mapper.Map(f, p.stage.timeOf(f, at))
	p.report(err)
	p.stage.publish(f, document)
	return err
}

// checkPicture finds a `picture:` that is too small. A box may overhang the picture, but not by much.
func (p *pipeline) checkPicture(f *vendorin.Frame) {
	if p.decoding.Width == 0 {
		return
	}
	for i := range f.Objects {
		box := f.Objects[i].Box.Value
		if max(box.Left, box.Top) >= 1 || max(box.Right, box.Bottom) > 1.1 {
			const advice = "boxes fall outside `picture: %dx%d`; set it to the size of the picture that the source analyses"
			p.notice(fmt.Sprintf(advice, p.decoding.Width, p.decoding.Height))
			return
		}
	}
}

// report counts each of joined errors on its own.
func (p *pipeline) report(err error) {
	joined, isJoined := err.(interface{ Unwrap() []error })
	advice, isAdvice := errors.AsType[vendorin.Advice](err)
	switch {
	case isJoined:
		for _, each := range joined.Unwrap() {
			p.report(each)
		}
	case isAdvice:
		p.notice(string(advice))
	case err != nil:
		p.stage.damaged(err)
	}
}

// notice logs a piece of advice once.
func (p *pipeline) notice(text string) {
	if text != "" && remember(&p.notices, text) {
		p.log.Warn().Msg(text)
	}
}

func (p *pipeline) noteUnmapped(kind, name string) {
	if names := p.unmapped[kind]; remember(&names, name) {
		p.unmapped[kind] = names
		key := map[string]string{"class": "classes", "rule": "rules"}[kind]
		p.log.Info().Str(kind, name).Msgf("this %s has no ONVIF meaning yet; `%s:` can give it one", kind, key)
	}
}

func remember(list *[]string, text string) bool {
	isNew := len(*list) < maxRemarks && !slices.Contains(*list, text)
	if isNew {
		*list = append(*list, text)
	}
	return isNew
}
