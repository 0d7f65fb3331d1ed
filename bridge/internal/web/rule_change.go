package web

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
)

// maxChangeSize has room for the largest rule, twice.
const maxChangeSize = 128 << 10

var errChangedMeanwhile = errors.New("someone else has just changed or deleted this line or zone, so nothing was done")

// A ruleChange is about one rule, so that it cannot undo a change to another.
type ruleChange struct {
	// Before is the rule as the client knows it, or nil to add one.
	Before *rules.Rule `json:"before"`
	// After is nil to delete it.
	After *rules.Rule `json:"after"`
}

func (s *Server) changeRule(w http.ResponseWriter, r *http.Request) {
	if reason := whyReadOnly(r); reason != "" {
		http.Error(w, reason, http.StatusForbidden)
		return
	}
	// A browser sends this type to another site only if that site agrees.
	contentType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	if contentType != "application/json" {
		http.Error(w, "the Content-Type must be application/json", http.StatusUnsupportedMediaType)
		return
	}
	set := s.config.Bridge.RuleSet(r.PathValue("camera"))
	if set == nil {
		http.Error(w, "there is no such camera", http.StatusNotFound)
		return
	}
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxChangeSize))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		http.Error(w, fmt.Sprintf("the body is larger than the limit of %d KiB", maxChangeSize>>10), http.StatusRequestEntityTooLarge)
		return
	}
	var change ruleChange
	if err == nil {
		change, err = parseChange(body)
	}
	if err != nil {
		http.Error(w, fmt.Sprintf("%.400s", err), http.StatusBadRequest)
		return
	}
	status, err := change.makeIn(set)
	s.logChange(r, change, status, err)
	if err != nil {
		http.Error(w, err.Error(), status)
		return
	}
	w.WriteHeader(status)
}

func parseChange(body []byte) (change ruleChange, err error) {
	if !json.Valid(body) {
		return change, errors.New("the body is not one JSON value")
	}
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&change); err != nil {
		return change, err
	}
	if change.Before == nil && change.After == nil {
		return change, errors.New("expected a rule as `before`, as `after`, or as both")
	}
	return change, nil
}

func (c ruleChange) makeIn(set RuleSet) (status int, err error) {
	configured, _, _ := set.Rules()
	if c.indexIn(configured) >= 0 {
		return http.StatusForbidden, fmt.Errorf("%q is from the configuration, and can be changed only there", c.Before.Name)
	}
	err = set.EditRules(c.apply)
	switch {
	case err == nil:
		return http.StatusNoContent, nil
	case errors.Is(err, errChangedMeanwhile):
		return http.StatusConflict, err
	case errors.Is(err, virtual.ErrInvalidRule), errors.Is(err, virtual.ErrNoObjects):
		return http.StatusBadRequest, err
	default:
		return http.StatusInternalServerError, fmt.Errorf("the change could not be stored: %w", err)
	}
}

func (c ruleChange) indexIn(list []rules.Rule) int {
	return slices.IndexFunc(list, func(r rules.Rule) bool { return c.Before != nil && r.Name == c.Before.Name })
}

func (c ruleChange) apply(stored []rules.Rule) ([]rules.Rule, error) {
	at := c.indexIn(stored)
	switch {
	case c.Before == nil:
		return slices.Concat(stored, []rules.Rule{*c.After}), nil
	case at < 0 || !isSameRule(&stored[at], c.Before):
		return nil, errChangedMeanwhile
	case c.After == nil:
		return slices.Concat(stored[:at], stored[at+1:]), nil
	default:
		return slices.Concat(stored[:at], []rules.Rule{*c.After}, stored[at+1:]), nil
	}
}

// isSameRule compares what a client can see, in which an empty list and none are alike.
func isSameRule(a, b *rules.Rule) bool {
	first, _ := json.Marshal(a) // Both have been JSON before.
	second, _ := json.Marshal(b)
	// JavaScript writes -0 as 0.
	unsigned := strings.NewReplacer("-0,", "0,", "-0]", "0]")
	return unsigned.Replace(string(first)) == unsigned.Replace(string(second))
}

func (s *Server) logChange(r *http.Request, c ruleChange, status int, err error) {
	log := s.config.Log.With().Str("camera", r.PathValue("camera")).Str("user", cmp.Or(access.LoginOf(r).Name, "anonymous")).
		Str("client", r.RemoteAddr).Str("rule", cmp.Or(c.After, c.Before).Name).Logger()
	switch {
	case status == http.StatusInternalServerError:
		log.Error().Err(err).Msg("a line or zone was not changed")
	case err != nil: // The client is told, and every refusal is logged at debug level.
	case c.Before == nil:
		log.Info().Msg("a line or zone was added")
	case c.After == nil:
		log.Info().Msg("a line or zone was deleted")
	case c.Before.Name != c.After.Name:
		log.Info().Str("was", c.Before.Name).Msg("a line or zone was renamed")
	default:
		log.Info().Msg("a line or zone was changed")
	}
}
