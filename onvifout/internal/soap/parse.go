package soap

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/beevik/etree"
	"golang.org/x/text/encoding/htmlindex"
)

const (
	maxDepth = 64
	// maxMarkup bounds the tags and attributes of a message, each of which takes
	// far more memory than its text. Real requests have a few hundred.
	maxMarkup = 10000
)

// parsing lets only two messages grow into trees at once, however many clients send one.
var parsing = make(chan struct{}, 2)

// A Received message is an envelope that has been read.
type Received struct {
	Version Version
	Header  Field
	// Operation is the first element of the body.
	Operation Field
}

// Parse reads an envelope. With an error, it still returns the version if that is known, else assumed.
func Parse(message []byte, assumed Version) (Received, error) {
	received := Received{Version: assumed}
	envelope, err := parseXML(message)
	if err != nil {
		return received, err
	}
	switch {
	case envelope.Name() == "Envelope" && envelope.Namespace() == Envelope:
		received.Version = V12
	case envelope.Name() == "Envelope" && envelope.Namespace() == envelope11:
		received.Version = V11
	default:
		return received, &Fault{Code: "env:VersionMismatch", Reason: "this is no envelope of SOAP 1.2 or 1.1"}
	}
	body := envelope.Child("Body").Children()
	if len(body) == 0 {
		return received, Sender("the envelope has no body", "ter:WellFormed")
	}
	received.Header = envelope.Child("Header")
	received.Operation = body[0]
	return received, nil
}

func parseXML(message []byte) (root Field, err error) {
	if bytes.Count(message, []byte("<"))+bytes.Count(message, []byte("=")) > maxMarkup {
		return root, Sender(fmt.Sprintf("the request has more tags and attributes than the limit of %d", maxMarkup), "ter:WellFormed")
	}
	parsing <- struct{}{}
	defer func() { <-parsing }()

	document := etree.NewDocument()
	document.ReadSettings = etree.ReadSettings{MaxDepth: maxDepth, CharsetReader: decodeCharset}
	err = document.ReadFromBytes(bytes.TrimPrefix(bytes.TrimRight(message, "\x00"), []byte("\xEF\xBB\xBF")))
	isDirective := func(t etree.Token) bool {
		_, is := t.(*etree.Directive)
		return is
	}
	switch {
	case errors.Is(err, etree.ErrMaxDepth):
		return root, Sender("elements are nested deeper than the limit of 64", "ter:WellFormed")
	case err != nil || document.Root() == nil:
		return root, Sender("the request is not well-formed XML", "ter:WellFormed")
	case slices.ContainsFunc(document.Child, isDirective):
		return root, Sender("a DOCTYPE is not allowed", "ter:WellFormed")
	}
	return Field{document.Root()}, nil
}

func decodeCharset(name string, in io.Reader) (io.Reader, error) {
	// A declaration that could be read as ASCII is not in UTF-16, whatever it says.
	if strings.HasPrefix(strings.ToLower(name), "utf") {
		return in, nil
	}
	encoding, err := htmlindex.Get(name)
	if err != nil {
		return nil, err
	}
	return encoding.NewDecoder().Reader(in), nil
}
