package alarms

import (
	"cmp"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const motionToken = "motion"

// singleNames, which is only read, holds the signals that a camera has one of.
// The first name is the one in events, and any of them finds it under `rules:`.
var singleNames = map[vendorin.SignalKind][]string{
	vendorin.Motion:           {"Motion"},
	vendorin.Tamper:           {"Tamper"},
	vendorin.TooBright:        {"TooBright"},
	vendorin.TooDark:          {"TooDark"},
	vendorin.TooBlurry:        {"TooBlurry"},
	vendorin.NoVideo:          {"VideoLoss", "SignalLoss"},
	vendorin.Sound:            {"Sound"},
	vendorin.PIR:              {"PIR"},
	vendorin.Temperature:      {"Temperature"},
	vendorin.Flame:            {"Flame", "Fire"},
	vendorin.Smoke:            {"Smoke"},
	vendorin.InfraredLight:    {"InfraredLight"},
	vendorin.WhiteLight:       {"WhiteLight"},
	vendorin.TooNoisy:         {"Noise"},
	vendorin.BadConfiguration: {"BadConfiguration"},
	vendorin.Learning:         {"Learning"},
	vendorin.Unlicensed:       {"Unlicensed"},
	vendorin.Inhibited:        {"Inhibited"},
	vendorin.EngineError:      {"EngineError"},
	vendorin.FireTrouble:      {"FireTrouble"},
	vendorin.NoMetadata:       {"MetadataLoss"},
	vendorin.ClassesInView:    {"Objects"},
	vendorin.SoundClass:       {"SoundClass"},
	plateKind:                 {"Plates", "Plate"},
}

// isSingle reports whether all signals of the kind feed one property.
func (k detectorKey) isSingle() bool {
	return singleNames[k.kind] != nil && (k.kind != vendorin.ClassesInView || k.name == "")
}

// tokens returns the keys under `rules:` that find a signal without its name.
func (k detectorKey) tokens() []string {
	switch k.kind {
	case vendorin.Window:
		return []string{"window" + k.id}
	case vendorin.MotionLevel:
		return []string{"level" + k.id, "window" + k.id}
	case vendorin.Input:
		return []string{"input" + k.id}
	case vendorin.Relay:
		return []string{"relay" + k.id}
	case vendorin.CrowdDensity:
		return []string{"area" + k.id}
	case vendorin.Counter, vendorin.Occupancy:
		return []string{"counter" + k.id}
	case vendorin.Rule, vendorin.Activity:
		return []string{k.id}
	default:
	}
	if k.isSingle() {
		return singleNames[k.kind]
	}
	return nil
}

// defaultName returns what a signal is called in events.
func (k detectorKey) defaultName() string {
	switch {
	case k.isSingle():
		return singleNames[k.kind][0]
	case k.isCount() || k.kind == vendorin.ClassesInView:
		return cmp.Or(k.name, k.id)
	}
	tokens := k.tokens()
	return cmp.Or(k.name, tokens[len(tokens)-1])
}
