package web

import (
	"encoding/json"
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/rules"
)

// A RuleSet is the lines and zones of one camera.
type RuleSet interface {
	// Rules returns those of the configuration, those that clients have made, and what each shows.
	Rules() (configured, stored []rules.Rule, states []rules.State)
	// EditRules changes the stored ones, all or nothing.
	EditRules(edit func([]rules.Rule) ([]rules.Rule, error)) error
}

// A ruleList is what the page polls. The states come with the live stream, so that none is missed.
type ruleList struct {
	Configured []rules.Rule `json:"configured,omitempty"`
	Stored     []rules.Rule `json:"stored,omitempty"`
	// YAML holds the stored rules.
	YAML    string   `json:"yaml"`
	Classes []string `json:"classes"`
	// ReadOnly says why this client may change nothing.
	ReadOnly     string `json:"read_only,omitempty"`
	HasStateFile bool   `json:"has_state_file"`
}

func (s *Server) serveRules(w http.ResponseWriter, r *http.Request) {
	set := s.config.Bridge.RuleSet(r.PathValue("camera"))
	if set == nil {
		http.Error(w, "there is no such camera", http.StatusNotFound)
		return
	}
	list := ruleList{Classes: rules.ClassNames(), ReadOnly: whyReadOnly(r), HasStateFile: s.config.Bridge.HasStateFile()}
	list.Configured, list.Stored, _ = set.Rules()
	list.YAML = rules.YAML(list.Stored)
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(list) // The client has gone.
}

// whyReadOnly is empty for a client that may change lines and zones.
func whyReadOnly(r *http.Request) string {
	login := access.LoginOf(r)
	if login.Role < access.Operator {
		return "changing lines and zones needs the role operator"
	}
	// Another site can point its own name at the bridge (DNS rebinding). A browser has no login for that name, but here it needs none.
	if login.Name == "" && !isAddressOrLocalhost(r.Host) {
		return "with `anonymous: true`, lines and zones can be changed only on a page that was opened by IP address or as localhost"
	}
	return ""
}

func isAddressOrLocalhost(hostAndPort string) bool {
	host := (&url.URL{Host: hostAndPort}).Hostname()
	_, err := netip.ParseAddr(host)
	return err == nil || strings.EqualFold(host, "localhost")
}
