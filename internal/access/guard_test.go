package access_test

import (
	"encoding/base64"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/icholy/digest"
	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

func newGuard() *access.Guard {
	return access.NewGuard(access.Policy{Users: []access.User{
		{Name: "admin", Password: "right", Role: access.Administrator},
		{Name: "viewer", Password: "own", Role: access.Viewer},
	}}, zerolog.Nop())
}

// The clock in these tests is synctest's, so they measure nothing real.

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
		testkit.Fails(t, check("/a", 2), access.ErrStale.Error())
		testkit.Fails(t, check("/b", 3), "another URL")
		time.Sleep(access.NonceLifetime + time.Second)
		testkit.Fails(t, check("/a", 4), access.ErrStale.Error())
	})
}

func TestTokenMayBeRepeatedByItsSenderForTwoSeconds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := newGuard()
		created := time.Now().Format(time.RFC3339)
		token := access.Token{
			Username: "admin", PasswordType: "#PasswordDigest", Created: created,
			Nonce: base64.StdEncoding.EncodeToString([]byte("n")), Password: testkit.PasswordDigest([]byte("n"), created, "right"),
		}
		check := func(client string) error {
			_, err := g.CheckToken(client, token)
			return err
		}
		testkit.Check(check("192.0.2.1:1"))
		testkit.Fails(t, check("192.0.2.2:1"), "used before")
		time.Sleep(1900 * time.Millisecond)
		testkit.Check(check("192.0.2.1:2"))
		time.Sleep(200 * time.Millisecond)
		testkit.Fails(t, check("192.0.2.1:3"), "used before")
	})
}

func TestRemovalEndsWhatAUserHasRunning(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := access.NewGuard(access.Policy{Anonymous: true}, zerolog.Nop())
		var ended atomic.Int32
		start := func(name string) { g.AfterRemoval(access.Login{Name: name}, func() { ended.Add(1) }) }
		check := func(what string, want int32) {
			synctest.Wait()
			testkit.Equal(t, what, ended.Swap(0), want)
		}

		start("")
		g.SetPolicy(newGuard().Policy())
		check("anonymous, once there are users", 1)
		start("admin")
		start("viewer")
		start("viewer")
		g.SetPolicy(access.Policy{Users: []access.User{{Name: "admin", Password: "changed", Role: access.Viewer}}})
		check("the removed user's, and not the changed one's", 2)
		start("viewer")
		check("started just after the removal", 1)
	})
}

func TestEveryRefusalIsLogged(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		log := &testkit.Buffer{}
		g := access.NewGuard(newGuard().Policy(), zerolog.New(log))
		for range 15 {
			testkit.Fails(t, try(g, "192.0.2.1:1", "s3cret", ""), access.ErrWrong.Error())
		}
		testkit.Equal(t, "warnings", strings.Count(log.String(), `"level":"warn"`), 10)
		testkit.Equal(t, "at debug level", strings.Count(log.String(), `"level":"debug"`), 5)
		testkit.Equal(t, "unknown names", strings.Count(log.String(), "s3cret"), 0)
	})
}
