// Package trust decides which TLS servers the bridge believes.
//
// It keeps no state, so any goroutine may call it.
package trust

import (
	"bytes"
	"crypto/sha256"
	"crypto/tls"
	"errors"
	"fmt"
)

// Config trusts the certificate with the given SHA-256, whoever signed it.
// Without one, it trusts what the system does.
func Config(fingerprint []byte) *tls.Config {
	if fingerprint == nil {
		return &tls.Config{MinVersion: tls.VersionTLS12}
	}
	return &tls.Config{
		MinVersion:         tls.VersionTLS12,
		InsecureSkipVerify: true, //nolint:gosec // The certificate is pinned below.
		VerifyConnection: func(state tls.ConnectionState) error {
			sum := sha256.Sum256(state.PeerCertificates[0].Raw)
			if !bytes.Equal(sum[:], fingerprint) {
				return fmt.Errorf("the certificate has the fingerprint %x, not the configured one", sum)
			}
			return nil
		},
	}
}

// Explain tells the user how to trust a self-signed certificate.
func Explain(err error) error {
	if failure, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return fmt.Errorf("%w; to trust this certificate, set `fingerprint: %x`, or give that to --fingerprint",
			failure.Err, sha256.Sum256(failure.UnverifiedCertificates[0].Raw))
	}
	return err
}
