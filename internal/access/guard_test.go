package access

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"testing"
	"testing/synctest"
	"time"

	"github.com/icholy/digest"
	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/testkit"
)

func newGuard() *Guard {
	return NewGuard(Policy{Users: []User{{"admin", "right", Administrator}}}, zerolog.Nop())
}

// The clock in these tests is synctest's, so they measure nothing real.

func TestWrongPasswordsAreSlowed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := newGuard()
		try := func(client, password string) time.Duration {
			began := time.Now()
			if _, err := g.Check(client, "admin", func(p string) bool { return p == password }); (err == nil) != (password == "right") {
				t.Fatal(err)
			}
			return time.Since(began)
		}
		for range freeFailures {
			testkit.Equal(t, "a slip", try("192.0.2.1:1", "wrong"), 0)
		}
		testkit.Equal(t, "one more", try("192.0.2.1:2", "wrong"), attemptInterval)
		testkit.Equal(t, "another host", try("192.0.2.2:1", "right"), 0)

		var refused error
		for range 20 {
			_, refused = g.throttle.reserve("192.0.2.1", time.Now())
		}
		testkit.Fails(t, refused, "too many wrong passwords")
		time.Sleep(longestWait)
		testkit.Equal(t, "the right one waits too", try("192.0.2.1:3", "right"), attemptInterval)
		testkit.Equal(t, "and ends it", try("192.0.2.1:3", "right"), 0)
	})
}

func TestDigestIsGoodOnceForOnePathAndAWhile(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g, header := newGuard(), http.Header{}
		g.Challenge(header, nil)
		var challenge *digest.Challenge
		for _, values := range header {
			challenge = testkit.Must(digest.ParseChallenge(values[0]))
		}
		check := func(path string, count int) error {
			r := httptest.NewRequest(http.MethodGet, path, nil)
			options := digest.Options{Method: http.MethodGet, URI: "/a", Count: count, Cnonce: "c", Username: "admin", Password: "right"}
			r.Header.Set("Authorization", testkit.Must(digest.Digest(challenge, options)).String())
			_, err := g.CheckHTTP(r)
			return err
		}
		testkit.Check(errors.Join(check("/a", 1), check("/a", 2)))
		testkit.Fails(t, check("/a", 2), ErrStale.Error())
		testkit.Fails(t, check("/b", 3), errWrong.Error())
		time.Sleep(nonceLifetime + time.Second)
		testkit.Fails(t, check("/a", 4), ErrStale.Error())
	})
}
