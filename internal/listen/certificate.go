package listen

import (
	"crypto/tls"
	"sync"
	"time"
)

// certificateCheck is how often the files are read again.
const certificateCheck = time.Minute

// TLSConfig serves the certificate in two PEM files, and its renewals: the
// bridge outlives any certificate.
func TLSConfig(certificateFile, keyFile string) (*tls.Config, error) {
	first, err := tls.LoadX509KeyPair(certificateFile, keyFile)
	if err != nil {
		return nil, err
	}
	var mutex sync.Mutex
	current, loaded := &first, time.Now()
	return &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) {
		mutex.Lock()
		defer mutex.Unlock()
		if time.Since(loaded) > certificateCheck {
			loaded = time.Now()
			// A renewal may be half written; the old pair serves meanwhile.
			if renewed, err := tls.LoadX509KeyPair(certificateFile, keyFile); err == nil {
				current = &renewed
			}
		}
		return current, nil
	}}, nil
}
