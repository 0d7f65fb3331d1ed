package rules

import (
	"strings"
	"unicode"
)

// A Class is what an entry of Rule.Classes means.
type Class struct {
	// Type is an ONVIF object type, or a class of the user's own.
	Type string
	// Vehicle narrows the Type "Vehicle".
	Vehicle string
}

// ClassNames returns ONVIF's object types and vehicle types.
func ClassNames() []string {
	return []string{
		"Human", "HumanFace", "Animal", "Vehicle", "Car", "Truck", "Bus", "Motorcycle", "Bicycle", "Bike", "LicensePlate", "Barcode", "Fire", "Smoke", "Other",
	}
}

// spellings, which is only read, holds other words for ONVIF's classes, some of them from its own examples.
var spellings = map[string]string{
	"person": "human", "people": "human", "face": "humanface", "vehical": "vehicle", "motorbike": "motorcycle",
	"plate": "licenseplate", "licenceplate": "licenseplate",
}

// ParseClass reads a name such as "Human", "person", "Car" or "Vehicle/Car". Any
// that is not ONVIF's is taken for a class of the user's own.
func ParseClass(name string) (class Class, isStandard bool) {
	word, isNarrowed := strings.CutPrefix(fold(name), "vehicle/")
	if usual, ok := spellings[word]; ok {
		word = usual
	}
	for _, known := range ClassNames() {
		isVehicle := known == "Car" || known == "Truck" || known == "Bus" || known == "Motorcycle" || known == "Bicycle" && isNarrowed
		switch {
		case !strings.EqualFold(known, word):
		case isVehicle:
			return Class{Type: "Vehicle", Vehicle: known}, true
		case !isNarrowed:
			return Class{Type: known}, true
		}
	}
	return Class{Type: name}, false
}

// Covers reports whether an object of the other class is one of this.
func (c Class) Covers(other Class) bool {
	if c.Type == "Bicycle" && other.Vehicle == "Bicycle" { // ONVIF has it in both lists.
		return true
	}
	return SameName(c.Type, other.Type) && (c.Vehicle == "" || c.Vehicle == other.Vehicle)
}

// SameName reports whether two names differ only in letter case, spaces, hyphens and underscores.
func SameName(a, b string) bool {
	return a == b || fold(a) == fold(b)
}

func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if r == '_' || r == '-' || unicode.IsSpace(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, name)
}
