package camera

import (
	"fmt"
	"slices"
)

// restrictions says what clients have switched off. That is their right, but it holds for every reader.
func (e *Effective) restrictions() []string {
	var found []string
	note := func(holds bool, change, effect string) {
		if holds {
			found = append(found, fmt.Sprintf("an ONVIF client has %s, so %s", change, effect))
		}
	}
	config := e.MetadataConfig()
	offered := e.Camera.Description()
	note(!config.Analytics, "switched Analytics off in the metadata configuration", "no reader gets boxes")
	note(e.ModuleName() == "", "deleted the analytics module", "no reader gets boxes")
	note(!config.Events, "switched Events off in the metadata configuration", "the metadata track has no events")
	note(config.Events && len(config.Filter) > 0, "set a filter in the metadata configuration", "the metadata track has only some events")
	note(offered.PTZ && !config.PTZ, "switched PTZStatus off in the metadata configuration", "no reader gets the camera's direction")
	note(offered.Position && !config.GeoLocation, "switched GeoLocation off in the metadata configuration", "no reader gets positions")
	note(offered.Polygons && !config.Polygons, "switched ShapePolygon off in the metadata configuration", "no reader gets outlines")
	note(config.Gzip, "set GZIP in the metadata configuration", "new readers get compressed metadata")
	if e.Camera.hasTooManyRules(e.Rules) {
		found = append(found, "the configuration leaves no room for some of the lines and zones that were drawn, so they do not apply")
	}
	for _, p := range e.AllProfiles() {
		if IsFixed(p.Token) {
			note(p.Configurations[Metadata] == "", "taken the metadata out of the profile "+p.Token, "its readers get no boxes")
			note(p.Configurations[VideoEncoder] == "" && e.Camera.Videos > 0, "taken the encoder out of the profile "+p.Token, "its readers get no video")
			note(p.NoPTZ && e.Camera.HasPTZ(), "taken the PTZ configuration out of the profile "+p.Token, "the camera cannot be moved through it")
		}
	}
	return found
}

// noteRestrictions logs those that are new. The caller holds s.changing.
func (s *State) noteRestrictions(e *Effective) {
	now := e.restrictions()
	for _, restriction := range now {
		if !slices.Contains(s.restrictions, restriction) {
			s.Log.Warn().Msg(restriction)
		}
	}
	s.restrictions = now
}

// Restrictions says what clients have switched off for all readers.
func (s *State) Restrictions() []string {
	s.changing.Lock()
	defer s.changing.Unlock()
	return s.restrictions
}
