package services

import (
	"fmt"
	"slices"
)

// restrictions says what clients have switched off. That is their right, but it holds for every reader.
func (v *view) restrictions() []string {
	var found []string
	note := func(holds bool, change, effect string) {
		if holds {
			found = append(found, fmt.Sprintf("an ONVIF client has %s, so %s", change, effect))
		}
	}
	config := v.metadataConfig()
	offered := v.camera.description()
	note(!config.Analytics, "switched Analytics off in the metadata configuration", "no reader gets boxes")
	note(v.module() == "", "deleted the analytics module", "no reader gets boxes")
	note(!config.Events, "switched Events off in the metadata configuration", "the metadata track has no events")
	note(config.Events && len(config.Filter) > 0, "set a filter in the metadata configuration", "the metadata track has only some events")
	note(offered.PTZ && !config.PTZ, "switched PTZStatus off in the metadata configuration", "no reader gets the camera's direction")
	note(offered.Position && !config.GeoLocation, "switched GeoLocation off in the metadata configuration", "no reader gets positions")
	note(offered.Polygons && !config.Polygons, "switched ShapePolygon off in the metadata configuration", "no reader gets outlines")
	note(config.Gzip, "set GZIP in the metadata configuration", "new readers get compressed metadata")
	for _, p := range v.profiles() {
		if isFixed(p.Token) {
			note(p.Configurations[metadataKind] == "", "taken the metadata out of the profile "+p.Token, "its readers get no boxes")
			note(p.Configurations[videoEncoder] == "" && v.camera.Videos > 0, "taken the encoder out of the profile "+p.Token, "its readers get no video")
		}
	}
	return found
}

// noteRestrictions logs those that are new. The caller holds c.changing.
func (c *Camera) noteRestrictions(v *view) {
	now := v.restrictions()
	for _, restriction := range now {
		if !slices.Contains(c.restrictions, restriction) {
			c.Log.Warn().Msg(restriction)
		}
	}
	c.restrictions = now
}

// Restrictions says what clients have switched off for all readers.
func (c *Camera) Restrictions() []string {
	c.changing.Lock()
	defer c.changing.Unlock()
	return c.restrictions
}
