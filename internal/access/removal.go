package access

import (
	"context"
	"slices"
	"sync"
)

// removals holds a context for each user who has something running. It ends when the user is removed.
type removals struct {
	mutex sync.Mutex
	users map[string]removal
}

type removal struct {
	present context.Context //nolint:containedctx // It is the user's lifetime.
	remove  context.CancelFunc
}

// admits reports whether a login of that name stands. An anonymous one has no name.
func (p Policy) admits(name string) bool {
	return p.Anonymous || slices.ContainsFunc(p.Users, func(user User) bool { return user.Name == name })
}

// AfterRemoval calls end, in a goroutine of its own, once the policy no longer
// has the user. Calling stop withdraws that.
func (g *Guard) AfterRemoval(login Login, end func()) (stop func() bool) {
	r := &g.removals
	r.mutex.Lock()
	defer r.mutex.Unlock()
	user, known := r.users[login.Name]
	if !known {
		user.present, user.remove = context.WithCancel(context.Background())
		r.users[login.Name] = user
		r.apply(g.Policy()) // The user may have gone since the login.
	}
	return context.AfterFunc(user.present, end)
}

// apply needs the mutex.
func (r *removals) apply(policy Policy) {
	for name, user := range r.users {
		if !policy.admits(name) {
			user.remove()
			delete(r.users, name)
		}
	}
}
