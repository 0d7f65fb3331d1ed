package access

import (
	"context"
	"crypto/hmac"
	"crypto/md5" //nolint:gosec // ONVIF prescribes Digest with MD5.
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/icholy/digest"

	"github.com/onvif-bridge/onvif-bridge/internal/listen"
)

const nonceLifetime = 5 * time.Minute

// CheckHTTP returns the user that a request's Digest or Basic credentials prove.
func (g *Guard) CheckHTTP(r *http.Request) (Login, error) {
	if g.Policy().Anonymous {
		return Login{Role: Administrator}, nil
	}
	if name, given, ok := r.BasicAuth(); ok {
		return g.Check(r.RemoteAddr, name, func(password string) bool { return equal(password, given) })
	}
	c, err := digest.ParseCredentials(r.Header.Get("Authorization"))
	if err != nil {
		return Login{}, ErrNoCredentials
	}
	if !g.isFresh(c.Nonce) {
		return Login{}, ErrStale
	}
	// Some clients repeat their last header, whatever they ask for next.
	proof := strings.ToLower(c.Response)
	target, err := url.Parse(c.URI)
	if err != nil || target.Path != r.URL.Path {
		return Login{}, fmt.Errorf("%w, or was meant for another URL", ErrStale)
	}
	login, err := g.Check(r.RemoteAddr, c.Username, func(password string) bool {
		return equal(digestResponse(c, r.Method, password), proof)
	})
	if err != nil {
		return Login{}, err
	}
	isNew, _ := g.replays.use(proof, hostOf(r.RemoteAddr), g.retention())
	if !isNew {
		return Login{}, ErrStale
	}
	return login, nil
}

func digestResponse(c *digest.Credentials, method, password string) string {
	hash := func(parts ...string) string {
		sum := md5.Sum([]byte(strings.Join(parts, ":"))) //nolint:gosec // See the import.
		return hex.EncodeToString(sum[:])
	}
	secret := hash(c.Username, Realm, password)
	request := hash(method, c.URI)
	if c.QOP == "" {
		return hash(secret, c.Nonce, request)
	}
	return hash(secret, c.Nonce, fmt.Sprintf("%08x", c.Nc), c.Cnonce, c.QOP, request)
}

// Challenge sets the Digest challenge that answers a refusal by CheckHTTP.
func (g *Guard) Challenge(header http.Header, refusal error) {
	stamp := strconv.FormatInt(time.Now().Unix(), 16) + "x" + rand.Text()[:8]
	challenge := fmt.Sprintf(`Digest realm="%s", qop="auth", nonce="%s-%s", algorithm=MD5`, Realm, stamp, g.sign(stamp))
	if errors.Is(refusal, ErrStale) {
		challenge += ", stale=true"
	}
	// Some recorders know the header only in this spelling.
	header["WWW-Authenticate"] = []string{challenge}
}

// Require lets through the requests of users with at least the given role.
// A request's context ends when its user is removed.
func (g *Guard) Require(least Role, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		login, err := g.CheckHTTP(r)
		switch {
		case err != nil:
			g.Challenge(w.Header(), err)
			w.Header()["WWW-Authenticate"] = append(w.Header()["WWW-Authenticate"], `Basic realm="`+Realm+`"`)
			listen.Explain(r, err)
			http.Error(w, "a user name and password are needed", http.StatusUnauthorized)
		case login.Role < least:
			http.Error(w, "this needs the role "+least.String(), http.StatusForbidden)
		default:
			ctx, cancel := context.WithCancel(context.WithValue(r.Context(), loginKey{}, login))
			defer cancel()
			stop := g.AfterRemoval(login, cancel)
			defer stop()
			next.ServeHTTP(w, r.WithContext(ctx))
		}
	})
}

type loginKey struct{}

// LoginOf returns the user that Require has let through. Digest credentials cannot be checked twice.
func LoginOf(r *http.Request) Login {
	login, _ := r.Context().Value(loginKey{}).(Login)
	return login
}

// A nonce carries its own date and signature, so that strangers cost no memory.
func (g *Guard) sign(stamp string) string {
	mac := hmac.New(sha256.New, []byte(g.secret))
	mac.Write([]byte(stamp))
	return hex.EncodeToString(mac.Sum(nil)[:10])
}

func (g *Guard) isFresh(nonce string) bool {
	stamp, signature, _ := strings.Cut(nonce, "-")
	date, _, _ := strings.Cut(stamp, "x")
	seconds, err := strconv.ParseInt(date, 16, 64)
	return err == nil && equal(signature, g.sign(stamp)) && time.Since(time.Unix(seconds, 0)).Abs() < nonceLifetime
}
