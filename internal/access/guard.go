// Package access checks credentials against the one list of users, for SOAP,
// RTSP, snapshots and the status page alike.
package access

import (
	"crypto/rand"
	"errors"
	"net"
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
	ErrStale         = errors.New("the nonce is old or has been used")
	errWrong         = errors.New("wrong user name or password")
)

// A Guard enforces a Policy.
type Guard struct {
	policy   atomic.Pointer[Policy]
	log      zerolog.Logger
	secret   string
	replays  replayCache
	throttle throttle
}

// NewGuard returns a Guard that logs refusals, a few a minute.
func NewGuard(policy Policy, log zerolog.Logger) *Guard {
	g := &Guard{log: log.Sample(&zerolog.BurstSampler{Burst: 10, Period: time.Minute}), secret: rand.Text()}
	g.SetPolicy(policy)
	return g
}

// SetPolicy applies to all later requests.
func (g *Guard) SetPolicy(policy Policy) {
	g.policy.Store(&policy)
}

// Policy returns the policy in force.
func (g *Guard) Policy() Policy {
	return *g.policy.Load()
}

// Check returns the user whose password satisfies proves. A client
// that keeps failing is made to wait.
func (g *Guard) Check(client, name string, proves func(password string) bool) (Login, error) {
	host, _, _ := net.SplitHostPort(client)
	if err := g.throttle.wait(host); err != nil {
		return Login{}, g.refuse(client, "", err)
	}
	for _, user := range g.Policy().Users {
		if user.Name != name {
			continue
		}
		if proves(user.Password) {
			g.throttle.clear(host)
			return Login{user.Name, user.Role}, nil
		}
		g.throttle.fail(host)
		return Login{}, g.refuse(client, name, errWrong)
	}
	// An unknown name is not logged: it may be a password in the wrong field.
	g.throttle.fail(host)
	return Login{}, g.refuse(client, "", errWrong)
}

func (g *Guard) refuse(client, name string, cause error) error {
	event := g.log.Warn().Str("client", client).Err(cause)
	if name != "" {
		event = event.Str("user", name)
	}
	event.Msg("login refused")
	return cause
}
