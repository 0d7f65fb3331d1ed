package delivery

import (
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// Options say what to take from a source, and how.
type Options struct {
	// Video asks for video and audio.
	Video bool
	// Format, if it has Carriers, asks for metadata.
	Format vendorin.Format
	// Decoding lets a recording be paced by the times in its metadata.
	Decoding vendorin.Options

	// UDP or TCP makes RTSP use that alone. With neither it uses TCP, or UDP if the source refuses that.
	UDP, TCP bool
	// Follow reads what is appended to a file, instead of looping it.
	Follow bool
	// Timeout is the silence after which the source counts as lost. Zero means for ever.
	Timeout time.Duration
	// Fingerprint is the SHA-256 of a TLS certificate to trust whoever signed it.
	Fingerprint []byte
}
