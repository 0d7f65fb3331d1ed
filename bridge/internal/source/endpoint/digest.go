package endpoint

import (
	"crypto/md5" //nolint:gosec // The camera chooses the algorithm.
	"crypto/rand"
	"encoding/hex"
	"io"
	"strings"
	"sync/atomic"

	"github.com/icholy/digest"
)

// A Digest is a camera's demand for a Digest login, over HTTP or RTSP. Any goroutine may answer it.
type Digest struct {
	challenge *digest.Challenge
	// sessionNonce is set for MD5-sess, which the library lacks.
	sessionNonce string
	uses         atomic.Int32
}

// FindDigest returns the first of the WWW-Authenticate headers that can be answered, or nil.
func FindDigest(offers []string) *Digest {
	for _, offer := range offers {
		challenge, err := digest.ParseChallenge(offer)
		if err != nil {
			continue
		}
		for i, quality := range challenge.QOP {
			challenge.QOP[i] = strings.TrimSpace(quality)
		}
		d := &Digest{challenge: challenge}
		if strings.EqualFold(challenge.Algorithm, "MD5-sess") {
			challenge.Algorithm = "MD5"
			d.sessionNonce = rand.Text()
		}
		if digest.CanDigest(challenge) {
			return d
		}
	}
	return nil
}

// Answer returns an Authorization header, and the text in it that stands for the password. Body may be nil.
func (d *Digest) Answer(login Address, method, uri string, body func() (io.ReadCloser, error)) (header, proof string) {
	options := digest.Options{
		Method: method, URI: uri, GetBody: body, Count: int(d.uses.Add(1)), Username: login.User(), Password: login.Password(),
	}
	if d.sessionNonce != "" {
		options.Cnonce = d.sessionNonce
		options.A1 = hashMD5(hashMD5(login.User(), d.challenge.Realm, login.Password()), d.challenge.Nonce, d.sessionNonce)
	}
	credentials, _ := digest.Digest(d.challenge, options) // FindDigest has checked the challenge, and a body is in memory.
	if d.sessionNonce != "" {
		credentials.Algorithm = "MD5-sess"
	}
	return credentials.String(), credentials.Response
}

func hashMD5(parts ...string) string {
	sum := md5.Sum([]byte(strings.Join(parts, ":"))) //nolint:gosec // See the import.
	return hex.EncodeToString(sum[:])
}
