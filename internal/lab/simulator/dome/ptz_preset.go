package dome

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

const maxPresets = 32

type preset struct {
	token, name string
	at          position
}

func (d *Dome) findPreset(r *request) (int, *fault) {
	token := text(r.body, "PresetToken")
	index := slices.IndexFunc(d.ptz.presets, func(p preset) bool { return p.token == token })
	if index < 0 {
		return index, invalid("NoToken", "There is no preset "+strconv.Quote(token)+".")
	}
	return index, nil
}

func (d *Dome) getPresets(*request) (string, *fault) {
	var list strings.Builder
	for _, p := range d.ptz.presets {
		list.WriteString(tag(`tptz:Preset token="`+p.token+`"`, tag("tt:Name", escape(p.name)), p.at.xml("tt:PTZPosition", panTiltPosition, zoomPosition)))
	}
	return list.String(), nil
}

func (d *Dome) setPreset(r *request) (string, *fault) {
	index, f := d.findPreset(r)
	name := text(r.body, "PresetName")
	namesake := slices.IndexFunc(d.ptz.presets, func(p preset) bool { return p.name == name })
	switch {
	case f != nil && text(r.body, "PresetToken") != "":
		return "", f
	case utf8.RuneCountInString(name) > 64:
		return "", invalid("InvalidPresetName", "The name is longer than 64 characters.")
	case namesake >= 0 && namesake != index:
		return "", invalid("PresetExist", "Another preset has this name.")
	case d.ptz.isMoving():
		return "", receiver("A preset cannot be set during a move.", "ter:Action", "ter:MovingPTZ")
	case index < 0 && len(d.ptz.presets) == maxPresets:
		return "", receiver("All presets are in use.", "ter:Action", "ter:TooManyPresets")
	case index < 0:
		d.ptz.lastPreset++
		token := strconv.Itoa(d.ptz.lastPreset)
		index = len(d.ptz.presets)
		d.ptz.presets = append(d.ptz.presets, preset{token: token, name: "Preset " + token})
	}
	p := &d.ptz.presets[index]
	p.name = cmp.Or(name, p.name)
	p.at = d.ptz.position()
	return tag("tptz:PresetToken", p.token), nil
}

func (d *Dome) removePreset(r *request) (string, *fault) {
	index, f := d.findPreset(r)
	if f != nil {
		return "", f
	}
	d.ptz.presets = slices.Delete(d.ptz.presets, index, index+1)
	return "", nil
}

func (d *Dome) gotoPreset(r *request) (string, *fault) {
	index, f := d.findPreset(r)
	if f != nil {
		return "", f
	}
	return "", d.moveTo(r, vector{position: d.ptz.presets[index].at, hasPanTilt: true, hasZoom: true})
}

func (d *Dome) setHomePosition(*request) (string, *fault) {
	d.ptz.home = d.ptz.position()
	return "", nil
}

func (d *Dome) gotoHomePosition(r *request) (string, *fault) {
	return "", d.moveTo(r, vector{position: d.ptz.home, hasPanTilt: true, hasZoom: true})
}
