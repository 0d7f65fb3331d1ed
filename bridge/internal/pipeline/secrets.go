package pipeline

import (
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/onvif"
)

// hiddenMark stands where a secret has been.
const hiddenMark = "***"

// HideSecrets has a camera's login and address taken out of its texts.
func (p *Pipeline) HideSecrets(hide func(string) string) {
	p.hide = hide
}

// cleanFrame drops an event's item that has held a secret, so that the event looks the same by either way.
func (p *Pipeline) cleanFrame(f *vendorin.Frame) {
	if p.hide == nil {
		return
	}
	for i := range f.Events {
		p.cleanEvent(&f.Events[i])
	}
	for i := range f.Signals {
		f.Signals[i].Name = p.hide(f.Signals[i].Name)
	}
	p.cleanDetails(f.Details)
	if p.format.Name == onvif.Format().Name { // Only its objects carry whatever text the camera likes.
		for i := range f.Objects {
			p.cleanDetails(f.Objects[i].Details)
		}
	}
}

func (p *Pipeline) cleanEvent(e *vendorin.Event) {
	isSecret := func(item vendorin.Item) bool {
		return strings.Contains(p.hide(item.Value), hiddenMark)
	}
	e.Source = slices.DeleteFunc(e.Source, isSecret)
	e.Key = slices.DeleteFunc(e.Key, isSecret)

	kept := e.Data[:0]
	state := e.State
	for i, item := range e.Data {
		isState := state.Valid && i == state.Value
		if isState {
			e.State.Value = len(kept)
		}
		if isState || !isSecret(item) {
			kept = append(kept, item)
		}
	}
	e.Data = kept
}

func (p *Pipeline) cleanDetails(details vendorin.Details) {
	for i := range details {
		if details[i].Text != "" {
			details[i].Text = p.hide(details[i].Text)
		}
		p.cleanDetails(details[i].Children)
	}
}
