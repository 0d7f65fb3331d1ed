package source

import (
	"golang.org/x/text/encoding"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/container"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/delivery"
	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
)

// These names are declared further down, where the transports can import them.
// They are repeated here so that a caller needs this package alone.
type (
	// An Address is where a source is: a URL or a file.
	Address = endpoint.Address
	// Options say what to take from a source, and how.
	Options = delivery.Options
	// A Sink takes what a source delivers.
	Sink = delivery.Sink
	// Discard is a Sink that ignores everything, for others to embed.
	Discard = delivery.Discard
	// A Moment is the time of a payload.
	Moment = delivery.Moment
)

// DefaultTimeout is how long video may pause before its source counts as lost.
const DefaultTimeout = endpoint.DefaultTimeout

// ParseAddress reads a URL, or a path relative to dir. Its errors never repeat the text.
func ParseAddress(text, dir string) (Address, error) {
	return endpoint.Parse(text, dir)
}

// CredentialsEnd returns the index of the @ that ends the credentials in what follows a URL's scheme, or -1.
func CredentialsEnd(rest string) int {
	return endpoint.CredentialsEnd(rest)
}

// IsWrongPath reports whether a source was reached, and has no stream at that path.
func IsWrongPath(err error) bool {
	return endpoint.IsWrongPath(err)
}

// UTF16 returns the encoding of a text that starts with head, or nil if that is not UTF-16.
func UTF16(head []byte) encoding.Encoding {
	return container.UTF16(head)
}
