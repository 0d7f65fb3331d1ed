package ptz

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/soap"
)

const maxPresets = 32

type preset struct {
	token, name string
	at          position
}

func (h *Head) findPreset(body *etree.Element) (int, *soap.Fault) {
	token := soap.Text(body, "PresetToken")
	index := slices.IndexFunc(h.presets, func(p preset) bool { return p.token == token })
	if index < 0 {
		return index, soap.Invalid("NoToken", "There is no preset "+strconv.Quote(token)+".")
	}
	return index, nil
}

func (h *Head) getPresets(*etree.Element) (string, *soap.Fault) {
	var list strings.Builder
	for _, p := range h.presets {
		list.WriteString(soap.Tag(`tptz:Preset token="`+p.token+`"`, soap.Tag("tt:Name", soap.Escape(p.name)),
			p.at.xml("tt:PTZPosition", panTiltPosition, zoomPosition)))
	}
	return list.String(), nil
}

func (h *Head) setPreset(body *etree.Element) (string, *soap.Fault) {
	index, f := h.findPreset(body)
	name := soap.Text(body, "PresetName")
	namesake := slices.IndexFunc(h.presets, func(p preset) bool { return p.name == name })
	switch {
	case f != nil && soap.Text(body, "PresetToken") != "":
		return "", f
	case utf8.RuneCountInString(name) > 64:
		return "", soap.Invalid("InvalidPresetName", "The name is longer than 64 characters.")
	case namesake >= 0 && namesake != index:
		return "", soap.Invalid("PresetExist", "Another preset has this name.")
	case h.IsMoving():
		return "", soap.Receiver("A preset cannot be set during a move.", "ter:Action", "ter:MovingPTZ")
	case index < 0 && len(h.presets) == maxPresets:
		return "", soap.Receiver("All presets are in use.", "ter:Action", "ter:TooManyPresets")
	case index < 0:
		h.lastPreset++
		token := strconv.Itoa(h.lastPreset)
		index = len(h.presets)
		h.presets = append(h.presets, preset{token: token, name: "Preset " + token})
	}
	p := &h.presets[index]
	p.name = cmp.Or(name, p.name)
	p.at = h.position()
	return soap.Tag("tptz:PresetToken", p.token), nil
}

func (h *Head) removePreset(body *etree.Element) (string, *soap.Fault) {
	index, f := h.findPreset(body)
	if f != nil {
		return "", f
	}
	h.presets = slices.Delete(h.presets, index, index+1)
	return "", nil
}

func (h *Head) gotoPreset(body *etree.Element) (string, *soap.Fault) {
	index, f := h.findPreset(body)
	if f != nil {
		return "", f
	}
	return "", h.moveTo(body, vector{position: h.presets[index].at, hasPanTilt: true, hasZoom: true})
}

func (h *Head) setHomePosition(*etree.Element) (string, *soap.Fault) {
	h.home = h.position()
	return "", nil
}

func (h *Head) gotoHomePosition(body *etree.Element) (string, *soap.Fault) {
	return "", h.moveTo(body, vector{position: h.home, hasPanTilt: true, hasZoom: true})
}
