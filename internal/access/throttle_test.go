package access_test

import (
	"errors"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

const recorder = "192.0.2.1:1"

func try(g *access.Guard, client, name, password string) error {
	_, err := g.Check(client, name, func(p string) bool { return p == password })
	return err
}

func waitOf(g *access.Guard, client, name, password string) time.Duration {
	began := time.Now()
	_ = try(g, client, name, password)
	return time.Since(began)
}

func TestWrongPasswordsAreCountedByAddressAndUser(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := newGuard()
		for range access.FreeFailures {
			testkit.Equal(t, "a slip", waitOf(g, recorder, "admin", "wrong"), 0)
		}
		testkit.Equal(t, "one more", waitOf(g, "192.0.2.1:2", "admin", "wrong"), access.AttemptInterval)
		testkit.Equal(t, "another address", waitOf(g, "192.0.2.2:1", "admin", "right"), 0)
		testkit.Equal(t, "another user", waitOf(g, recorder, "viewer", "own"), 0)
		testkit.Equal(t, "the right one waits too", waitOf(g, recorder, "admin", "right"), access.AttemptInterval)
		testkit.Equal(t, "and costs nothing", waitOf(g, recorder, "admin", "right"), 0)
	})
}

func TestNothingMakesGuessingFaster(t *testing.T) {
	for name, between := range map[string]func(*access.Guard){
		"a viewer's own login":      func(g *access.Guard) { testkit.Check(try(g, recorder, "viewer", "own")) },
		"the administrator's login": func(g *access.Guard) { testkit.Check(try(g, recorder, "admin", "right")) },
		"a flood of other names": func(g *access.Guard) {
			for i := range 200 {
				_ = try(g, recorder, time.Now().String()+strconv.Itoa(g.Accounts()+i), "")
			}
		},
	} {
		synctest.Test(t, func(t *testing.T) {
			g := newGuard()
			began := time.Now()
			for range 100 {
				testkit.Fails(t, try(g, recorder, "admin", "guess"), access.ErrWrong.Error())
				between(g)
			}
			if took := time.Since(began); took < 22*time.Second {
				t.Errorf("with %s, 100 guesses took %s", name, took)
			}
			if n := g.Accounts(); n > 5000 {
				t.Errorf("with %s, %d accounts are kept", name, n)
			}
		})
	}
}

func TestGuessesAtOnceAreNoFaster(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := newGuard()
		var answered atomic.Int32
		var guessing sync.WaitGroup
		for range 1000 {
			guessing.Go(func() {
				if errors.Is(try(g, recorder, "admin", "guess"), access.ErrWrong) {
					answered.Add(1)
				}
			})
		}
		guessing.Wait()
		if n := answered.Load(); n > 50 {
			t.Errorf("%d guesses were answered in %s", n, access.LongestWait)
		}
	})
}

func TestNewPasswordGetsInBesideChannelsThatRetryTheOld(t *testing.T) {
	const period = 5 * time.Second
	for name, c := range map[string]struct {
		channels int
		apart    time.Duration
	}{
		"16 in step":     {16, 0},
		"16 out of step": {16, period / 16},
		"64 in step":     {64, 0},
	} {
		synctest.Test(t, func(t *testing.T) {
			g := newGuard()
			var retrying sync.WaitGroup
			for channel := range c.channels {
				for round := range 20 {
					retrying.Go(func() {
						time.Sleep(time.Duration(round)*period + time.Duration(channel)*c.apart)
						_ = try(g, recorder, "admin", "old")
					})
				}
			}
			time.Sleep(30 * time.Second)
			for range 8 {
				time.Sleep(3100 * time.Millisecond)
				began := time.Now()
				err := try(g, recorder, "admin", "right")
				if err != nil || time.Since(began) > time.Second {
					t.Errorf("%s: %v after %s", name, err, time.Since(began))
				}
			}
			retrying.Wait()
		})
	}
}
