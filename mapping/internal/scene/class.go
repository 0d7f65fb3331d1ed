package scene

import (
	"errors"
	"fmt"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/internal/nearest"
	"github.com/onvif-bridge/onvif-bridge/mapping/internal/names"
)

// A Class is mapping.Class.
type Class struct {
	Type, Vehicle string
	Drop          bool
}

const (
	human   = "Human"
	vehicle = "Vehicle"
	other   = "Other"
	animal  = "Animal"
	face    = "HumanFace"

	licensePlate = "LicensePlate"
)

func objectTypes() []string {
	return []string{human, face, animal, vehicle, "Bicycle", "Bike", licensePlate, "Barcode", "Fire", "Smoke", other}
}

func vehicleTypes() []string {
	return []string{"Car", "Truck", "Bus", "Bicycle", "Motorcycle"}
}

func find(name string, choices []string) (string, bool) {
	for _, choice := range choices {
		if strings.EqualFold(names.Fold(name), choice) {
			return choice, true
		}
	}
	return "", false
}

// ParseClass is mapping.ParseClass.
func ParseClass(s string) (Class, error) {
	s = strings.TrimSpace(s)
	if first, second, refined := strings.Cut(s, "/"); refined {
		if name, ok := find(second, vehicleTypes()); ok && names.Fold(first) == "vehicle" {
			return Class{Type: vehicle, Vehicle: name}, nil
		}
		guess, _ := nearest.Of(second, vehicleTypes())
		return Class{}, fmt.Errorf("unknown class %q; did you mean \"Vehicle/%s\"?", s, guess)
	}
	if class, ok := standardClass(s); ok {
		return class, nil
	}
	switch names.Fold(s) {
	case "drop":
		return Class{Drop: true}, nil
	case "":
		return Class{}, errors.New("the class is empty; write an ONVIF type such as Human, or drop")
	}
	// ONVIF allows free text, but a near miss is a slip of the pen.
	choices := append(objectTypes(), vehicleTypes()...)
	if guess, edits := nearest.Of(s, choices); len(s) >= 5 && edits <= len(s)/3 {
		return Class{}, fmt.Errorf("unknown class %q; did you mean %q?", s, guess)
	}
	return Class{Type: s}, nil
}

func standardClass(name string) (Class, bool) {
	if found, ok := find(name, objectTypes()); ok {
		return Class{Type: found}, true
	}
	if found, ok := find(name, vehicleTypes()); ok {
		return Class{Type: vehicle, Vehicle: found}, true
	}
	return Class{}, false
}

// defaultClass knows ONVIF's own words, the vendors' synonyms for them, and the labels of COCO and Frigate+.
func defaultClass(name string) (Class, bool) {
	switch strings.ReplaceAll(names.Fold(name), "-", "") {
	case "person", "person1", "person2", "head", "groupofpersons", "groupofpeople", "people", "pedestrian", "baby":
		return Class{Type: human}, true
	case "face":
		return Class{Type: face}, true
	case "vehical", "motorvehicle", "van", "train", "boat", "airplane", "aeroplane":
		return Class{Type: vehicle}, true
	case "suv", "mpv", "suvmpv", "sedan", "salooncar", "passengercar":
		return Class{Type: vehicle, Vehicle: "Car"}, true
	case "garbagetruck", "pickup", "pickuptruck", "largetruck", "midtruck", "microtruck", "lighttruck", "mediumheavytruck":
		return Class{Type: vehicle, Vehicle: "Truck"}, true
	case "schoolbus", "largebus", "mediumbus", "minibus":
		return Class{Type: vehicle, Vehicle: "Bus"}, true
	case "motorbike", "twowheelvehicle":
		return Class{Type: vehicle, Vehicle: "Motorcycle"}, true
	case "nonmotor", "nonmotorvehicle":
		return Class{Type: "Bike"}, true
	case "plate":
		return Class{Type: licensePlate}, true
	case "pet", "dog", "cat", "bird", "horse", "sheep", "cow", "elephant", "bear", "zebra", "giraffe",
		"deer", "fox", "raccoon", "squirrel", "goat", "rabbit", "skunk", "kangaroo", "possum", "rodent":
		return Class{Type: animal}, true
	case "flame":
		return Class{Type: "Fire"}, true
	case "unknown", "unclassified":
		return Class{}, true
	}
	return standardClass(name)
}

// legacyType is the class in ClassCandidate's closed list.
func legacyType(objectType string) string {
	switch objectType {
	case human, animal:
		return objectType
	case face:
		return "Face"
	case vehicle, "Bicycle", "Bike":
		return "Vehical" // The schema's spelling.
	}
	return other
}
