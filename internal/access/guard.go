// Package access checks credentials against the one list of users, for SOAP,
// RTSP, snapshots and the status page alike.
//
// A Guard owns that list, the used nonces and the count of wrong passwords. Any
// goroutine may call it. A client that keeps failing waits on the goroutine of
// its own request, until a timer lets it go on.
package access

import (
	"crypto/rand"
	"errors"
	"hash/maphash"
	"net"
	"slices"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
)

// Realm names the bridge in challenges.
const Realm = "onvif-bridge"

// A Role is one of ONVIF's user levels. Each may do all that those below it may.
type Role int

// The roles.
const (
	Anyone Role = iota
	Viewer
	Operator
	Administrator
)

// String returns ONVIF's name for the role.
func (r Role) String() string {
	return [...]string{"Anonymous", "User", "Operator", "Administrator"}[r]
}

// A User may log in.
type User struct {
	Name, Password string
	Role           Role
}

// A Login is a user who has proved it.
type Login struct {
	Name string
	Role Role
}

// A Policy says who may log in.
type Policy struct {
	Users []User
	// Anonymous makes every client an administrator, whatever it sends.
	Anonymous bool
	// ClockSkew is how far a token's time may be from ours. Zero allows any.
	ClockSkew time.Duration
}

// The reasons for a refusal that callers tell apart.
var (
	ErrNoCredentials = errors.New("no credentials were sent")
	ErrStale         = errors.New("the Digest nonce is stale")
	errWrong         = errors.New("wrong user name or password")
)

// A Guard enforces a Policy.
type Guard struct {
	policy atomic.Pointer[Policy]
	log    zerolog.Logger
	// warnings lets a few refusals a minute be warnings. The rest are logged at debug level.
	warnings zerolog.Sampler
	secret   string
	replays  replayCache
	throttle throttle
	removals removals
}

// NewGuard returns a Guard that logs its refusals.
func NewGuard(policy Policy, log zerolog.Logger) *Guard {
	g := &Guard{
		log:      log,
		warnings: &zerolog.BurstSampler{Burst: 10, Period: time.Minute},
		secret:   rand.Text(),
		replays:  replayCache{seed: maphash.MakeSeed()},
		throttle: throttle{accounts: map[accountKey]*account{}},
		removals: removals{users: map[string]removal{}},
	}
	g.SetPolicy(policy)
	return g
}

// SetPolicy applies to all later requests, and ends what removed users have running.
func (g *Guard) SetPolicy(policy Policy) {
	g.removals.mutex.Lock()
	defer g.removals.mutex.Unlock()
	g.policy.Store(&policy)
	g.removals.apply(policy)
}

// Policy returns the policy in force.
func (g *Guard) Policy() Policy {
	return *g.policy.Load()
}

// Check returns the user whose password satisfies proves. A client
// that keeps failing is made to wait.
func (g *Guard) Check(client, name string, proves func(password string) bool) (Login, error) {
	// An unknown name stays out of user, and so out of the log: it may be a password in the wrong field.
	var user User
	users := g.Policy().Users
	at := slices.IndexFunc(users, func(candidate User) bool { return candidate.Name == name })
	if at >= 0 {
		user = users[at]
	}
	right := proves(user.Password) && at >= 0

	if err := g.throttle.await(hostOf(client), name, right); err != nil {
		return Login{}, g.refuse(client, user.Name, err)
	}
	if !right {
		return Login{}, g.refuse(client, user.Name, errWrong)
	}
	return Login{user.Name, user.Role}, nil
}

func hostOf(client string) string {
	host, _, _ := net.SplitHostPort(client) // It comes from a socket.
	return host
}

func (g *Guard) refuse(client, name string, cause error) error {
	level := zerolog.DebugLevel
	if g.warnings.Sample(zerolog.WarnLevel) {
		level = zerolog.WarnLevel
	}
	event := g.log.WithLevel(level).Str("client", client).Err(cause)
	if name != "" {
		event = event.Str("user", name)
	}
	event.Msg("login refused")
	return cause
}
