package access

// The tests stand outside the package, because testkit imports it.
const (
	NonceLifetime   = nonceLifetime
	FreeFailures    = freeFailures
	AttemptInterval = attemptInterval
	LongestWait     = longestWait
)

var ErrWrong = errWrong

// Accounts returns how many pairs of address and name are remembered.
func (g *Guard) Accounts() int {
	return len(g.throttle.accounts)
}
