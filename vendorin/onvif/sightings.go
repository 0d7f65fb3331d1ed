package onvif

import (
	"cmp"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/loose"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

const (
	plateTopic = "RuleEngine/Recognition/LicensePlate"
	// plateHold keeps in view a vehicle that is known only from its plate's event.
	plateHold = 3 * time.Second
)

// addPlate makes a vehicle without a box of a plate's event, and reports false if it names no plate.
func (d *decoder) addPlate(e *vendorin.Event, data *xmltree.Element) bool {
	var read vendorin.Object
	for item := range data.All("ElementItem") {
		if info := item.Child("LicensePlateInfo"); info != nil {
			readPlate(&read, info)
		}
		readClasses(&read, item)
	}
	plate := &read.Plate
	plate.Number = cmp.Or(plate.Number, loose.PlateNumber(vendorin.ValueOf(e.Data, "PlateNumber", "LicensePlate", "LicensePlateInfo")))
	plate.Likelihood = cmp.Or(plate.Likelihood, likelihood(xmltree.Value(vendorin.ValueOf(e.Data, "Likelihood"))))
	if plate.Number == "" {
		return false
	}
	if len(read.Classes) == 0 {
		read.Classes = []vendorin.Class{{Name: "Vehicle"}}
	}
	read.ID = loose.ID("plate", plate.Number)
	read.Hold = plateHold
	if !e.Initial && !e.Gone {
		d.frame.AddObject(0).CopyFrom(&read)
	}
	return true
}

// classStates, which is only read, holds the names by which Reolink, Tapo and
// others say that a class is in view: of a topic's last step, or of a Data item.
var classStates = map[string]string{
	"PeopleDetect": "Human", "HumanShapeDetect": "Human", "IsPeople": "Human", "IsPerson": "Human", "IsHuman": "Human",
	"VehicleDetect": "Vehicle", "IsVehicle": "Vehicle",
	"DogCatDetect": "Animal", "IsPet": "Animal", "IsAnimal": "Animal",
	"FaceDetect": "HumanFace", "IsFace": "HumanFace",
}

func addClassStates(f *vendorin.Frame, path string, e *vendorin.Event) {
	add := func(name string, active bool) {
		id := strings.TrimSpace(name + " " + nameOf(e))
		f.Signals = append(f.Signals, vendorin.Signal{Kind: vendorin.ClassesInView, ID: id, Active: active, Classes: []string{classStates[name]}})
	}
	if step := path[strings.LastIndexByte(path, '/')+1:]; classStates[step] != "" && (e.State.Valid || e.Gone) {
		add(step, e.Active)
		return
	}
	for _, item := range e.Data {
		if classStates[item.Name] != "" {
			add(item.Name, !e.Gone && (strings.EqualFold(item.Value, "true") || item.Value == "1"))
		}
	}
}
