package device

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
)

// loginPause keeps a wrong password from being tried in every form at every call, since cameras lock an account.
const loginPause = 5 * time.Second

// maxRenewals is for a camera that has one nonce at a time: calls that are under way together spoil each other's.
const maxRenewals = maxReads + 4

// A method is one form of the login.
type method struct {
	// token says to sign with a UsernameToken, dated by a clock that is offset ahead of the bridge's.
	token  bool
	offset time.Duration
	// challenge, if set, is answered in an HTTP header.
	challenge *challenge
}

// login remembers the method that has worked.
type login struct {
	mutex  sync.Mutex
	method method
	// offset is the camera's clock less the bridge's, as last measured.
	offset time.Duration
	// failed is when all methods were last refused.
	failed time.Time
	// isProven says that the method has worked since then.
	isProven bool

	// renewing is full while a call has new nonces to itself.
	renewing chan struct{}
}

func (l *login) current() method {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.method
}

func (l *login) keep(m method) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.method = m
	l.isProven = true
}

func (l *login) noteFailure() {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.failed = time.Now()
	l.isProven = false
}

func (l *login) hasWorked() bool {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.isProven
}

func (l *login) hasJustFailed() bool {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return time.Since(l.failed) < loginPause
}

// setOffset moves a method that signs by the camera's clock along with it. One that has needed the bridge's stays.
func (l *login) setOffset(offset time.Duration) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.method.offset == l.offset {
		l.method.offset = offset
	}
	l.offset = offset
}

func (l *login) cameraOffset() time.Duration {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.offset
}

// renewAlone reports whether one of several more tries has worked. Other calls wait meanwhile, and so ask for no nonce.
func (l *login) renewAlone(ctx context.Context, works func() bool) bool {
	select {
	case l.renewing <- struct{}{}:
		defer func() { <-l.renewing }()
	case <-ctx.Done():
		return false
	}
	for range maxRenewals {
		if !l.hasWorked() {
			return false
		}
		if works() {
			return true
		}
	}
	return false
}

// logInAgain tries the other methods, each once. A refused request has not been carried out, so any may be sent again.
func (c *client) logInAgain(ctx context.Context, r request, refused method, refusal *refusalError) (response *etree.Element, err error) {
	err = refusal
	tried := []method{refused}
	works := func(m method) bool {
		if slices.Contains(tried, m) {
			return false
		}
		tried = append(tried, m)
		response, err = c.exchange(ctx, r, m)
		again, isRefused := errors.AsType[*refusalError](err)
		if isRefused {
			refusal = again
		} else if !isUnanswered(err) {
			c.login.keep(m)
		}
		return !isRefused
	}
	worksRenewed := func() bool {
		renewed := refused
		renewed.challenge = refusal.challenge
		return refused.challenge != nil && refusal.challenge != nil && works(renewed)
	}

	if worksRenewed() || c.login.hasJustFailed() {
		return response, err
	}
	if refused.challenge.isDigest() && c.login.renewAlone(ctx, worksRenewed) {
		return response, err
	}
	if refused.challenge == nil && refusal.challenge.isDigest() && works(method{challenge: refusal.challenge}) {
		return response, err
	}
	_ = c.measureClock(ctx) // If it cannot be measured, the last offset stands.
	offset := c.login.cameraOffset()
	if works(method{token: true, offset: offset}) || works(method{token: true}) {
		return response, err
	}
	// Basic shows the password, so it comes last. So does the rare camera that wants both forms.
	if refusal.challenge != nil && works(method{token: true, offset: offset, challenge: refusal.challenge}) {
		return response, err
	}
	c.login.noteFailure()
	return nil, err
}

// A challenge is a camera's demand for HTTP Digest or, without digest, for Basic.
type challenge struct {
	digest *endpoint.Digest
}

func findChallenge(header http.Header) *challenge {
	offers := header.Values("WWW-Authenticate")
	if digest := endpoint.FindDigest(offers); digest != nil {
		return &challenge{digest: digest}
	}
	for _, offer := range offers {
		if strings.HasPrefix(strings.ToLower(offer), "basic") {
			return &challenge{}
		}
	}
	return nil
}

func (c *challenge) isDigest() bool {
	return c != nil && c.digest != nil
}

// answer sets a request's header, and returns the proof in it.
func (c *challenge) answer(r *http.Request, login endpoint.Address) (proof string) {
	if c.digest == nil {
		r.SetBasicAuth(login.User(), login.Password())
		return strings.TrimPrefix(r.Header.Get("Authorization"), "Basic ")
	}
	header, proof := c.digest.Answer(login, r.Method, r.URL.RequestURI(), r.GetBody)
	r.Header.Set("Authorization", header)
	return proof
}
