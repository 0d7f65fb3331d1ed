package pipeline

import (
	"slices"

	"github.com/rs/zerolog"
)

// maxRemarks bounds the notices and unmapped names that a source can have remembered.
const maxRemarks = 200

// Remarks are what the user should know of a source. Each is logged once, and kept for the status page.
type Remarks struct {
	log     zerolog.Logger
	notices []string
	// unmapped holds names by kind.
	unmapped map[string][]string
}

// Notice adds a piece of advice, unless it is empty.
func (r *Remarks) Notice(text string) {
	if text != "" && isNew(r.notices, text) {
		r.notices = append(r.notices, text)
		r.log.Warn().Msg(text)
	}
}

// Notices returns the advice so far.
func (r *Remarks) Notices() []string {
	return slices.Clone(r.notices)
}

// Unmapped returns the names that have no ONVIF meaning yet.
func (r *Remarks) Unmapped() (classes, rules []string) {
	return slices.Clone(r.unmapped["class"]), slices.Clone(r.unmapped["rule"])
}

func (r *Remarks) noteUnmapped(kind, name string) {
	if isNew(r.unmapped[kind], name) {
		r.unmapped[kind] = append(r.unmapped[kind], name)
		key := map[string]string{"class": "classes", "rule": "rules"}[kind]
		r.log.Info().Str(kind, name).Msgf("this %s has no ONVIF meaning yet; `%s:` can give it one", kind, key)
	}
}

func isNew(list []string, text string) bool {
	return len(list) < maxRemarks && !slices.Contains(list, text)
}
