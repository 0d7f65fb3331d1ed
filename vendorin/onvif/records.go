package onvif

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/framing"
)

const (
	// longestRest is where a document is taken for one that never closes.
	longestRest = 64 << 10
	maxPrefixes = 64
)

// records cuts a stream into its frames and notifications, each as soon as it
// is whole, since some cameras never close their document.
type records struct {
	parts framing.XML
	// rest is given what lies between the parts.
	rest framing.XML
	// namespaces holds the prefixes that documents have declared outside their parts.
	namespaces map[string]string
	zipped     unzipper
}

func newRecords() records {
	return records{parts: framing.XML{Names: []string{"Frame", "NotificationMessage"}}, rest: newRest(), namespaces: map[string]string{}}
}

func newRest() framing.XML {
	return framing.XML{Names: []string{"MetadataStream"}}
}

// feed gives part each part, and rest each document that closes, less its parts.
func (r *records) feed(p *vendorin.Payload, part, rest func([]byte) error) error {
	p, errZip := r.zipped.unzip(p)
	errs := []error{errZip}
	r.parts.Between = func(between []byte) {
		// A document that is cut short between two parts has lost nothing that is known.
		_ = r.rest.Feed(&vendorin.Payload{Carrier: p.Carrier, Data: between}, func(record framing.Record) error {
			errs = append(errs, rest(record.Text))
			return nil
		})
	}
	if p.Lost {
		r.rest = newRest()
	}
	err := r.parts.Feed(p, func(record framing.Record) error {
		if len(r.rest.Open()) > longestRest {
			r.noteNamespaces()
			r.rest = newRest()
		}
		return part(record.Text)
	})
	return errors.Join(append(errs, err)...)
}

var declaration = regexp.MustCompile(`xmlns:([\w.-]{1,64})\s*=\s*["']([^"'<]{1,1000})["']`)

func (r *records) noteNamespaces() {
	const head = 8 << 10
	open := r.rest.Open()
	for _, match := range declaration.FindAllSubmatch(open[:min(len(open), head)], maxPrefixes) {
		if len(r.namespaces) >= 2*maxPrefixes {
			clear(r.namespaces)
		}
		r.namespaces[string(match[1])] = string(match[2])
	}
}

// An unzipper undoes the compression of a track on which each document is gzipped.
type unzipper struct {
	data    []byte
	markers int
}

const (
	gzipStart = "\x1F\x8B\x08"
	// maxMarkers bounds the tries at one document, for cameras that set the marker on every packet.
	maxMarkers = 64
)

// unzip returns other payloads as they are.
func (u *unzipper) unzip(p *vendorin.Payload) (*vendorin.Payload, error) {
	isStart := p.Carrier == vendorin.Packet && bytes.HasPrefix(p.Data, []byte(gzipStart))
	if !isStart && len(u.data) == 0 {
		return p, nil
	}
	plain := *p
	plain.Data = nil
	var cut error
	if len(u.data) > 0 && (isStart || p.Lost) {
		cut = errors.New("a gzipped document is cut short")
		*u = unzipper{data: u.data[:0]}
		if !isStart {
			return &plain, cut
		}
	}
	u.data = append(u.data, p.Data...)
	if !p.End && len(u.data) <= vendorin.MaxRecordSize {
		return &plain, cut
	}

	u.markers++
	text, err := gunzip(u.data)
	if errors.Is(err, io.ErrUnexpectedEOF) && p.End && u.markers < maxMarkers {
		return &plain, cut
	}
	*u = unzipper{data: u.data[:0]}
	if err != nil {
		return &plain, errors.Join(cut, fmt.Errorf("a gzipped document is damaged: %w", err))
	}
	plain.Data = text
	return &plain, cut
}

func gunzip(data []byte) ([]byte, error) {
	reader, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	text, err := io.ReadAll(io.LimitReader(reader, vendorin.MaxRecordSize+1))
	if len(text) > vendorin.MaxRecordSize {
		return nil, fmt.Errorf("it is larger than the limit of %d MiB", vendorin.MaxRecordSize>>20)
	}
	return text, err
}
