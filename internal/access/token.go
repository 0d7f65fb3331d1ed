package access

import (
	"crypto/sha1" //nolint:gosec // WS-Security prescribes it.
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// A Token is a WS-Security UsernameToken, its fields as received.
type Token struct {
	Username, Password, PasswordType, Nonce, Created string
}

// CheckToken returns a token's user.
func (g *Guard) CheckToken(client string, t Token) (Login, error) {
	policy := g.Policy()
	if policy.Anonymous {
		return Login{Role: Administrator}, nil
	}
	nonce, _ := base64.StdEncoding.DecodeString(t.Nonce) // What is left of a bad one will not match.
	created, err := ParseTime(t.Created)
	switch {
	case !strings.HasSuffix(t.PasswordType, "#PasswordDigest"):
		return Login{}, g.refuse(client, "", errors.New("the token's password is not of type PasswordDigest"))
	case len(nonce) == 0 || err != nil:
		return Login{}, g.refuse(client, "", errors.New("the token lacks a valid Nonce or Created"))
	}

	login, err := g.Check(client, t.Username, func(password string) bool {
		sum := sha1.Sum(slices.Concat(nonce, []byte(t.Created), []byte(password))) //nolint:gosec // See the import.
		return equal(base64.StdEncoding.EncodeToString(sum[:]), t.Password)
	})
	if err != nil {
		return Login{}, err
	}
	if skew := time.Until(created); policy.ClockSkew > 0 && skew.Abs() > policy.ClockSkew {
		return Login{}, g.refuse(client, t.Username, skewError(skew, policy.ClockSkew))
	}
	isNew, isRepeat := g.replays.use(t.Password, hostOf(client), g.retention())
	if !isNew && !isRepeat {
		return Login{}, g.refuse(client, t.Username, errors.New("the token has been used before"))
	}
	return login, nil
}

func skewError(skew, allowed time.Duration) error {
	direction := "ahead of"
	if skew < 0 {
		direction = "behind"
	}
	return fmt.Errorf("the password is right, but the client's clock is %s %s the bridge's; "+
		"set the clocks, or raise `clock_skew:` from %s", skew.Abs().Round(time.Second), direction, allowed)
}

// ParseTime reads an xs:dateTime, which is in UTC unless it names a zone.
func ParseTime(text string) (time.Time, error) {
	if t, err := time.Parse(time.RFC3339, text); err == nil {
		return t, nil
	}
	return time.Parse("2006-01-02T15:04:05", text)
}

func equal(a, b string) bool {
	return subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1
}
