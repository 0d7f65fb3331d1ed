package scene

import (
	"sync"
)

// A traitKind is what an element of a face or body holds.
type traitKind uint8

const (
	textTrait traitKind = iota
	booleanTrait
	intTrait
	floatTrait
	colourTrait
	// rangeTrait has both Min and Max, and anglesTrait the attributes roll, pitch and yaw.
	rangeTrait
	anglesTrait
	groupTrait
)

// A traitRule is one element of ONVIF's schemas humanface.xsd and humanbody.xsd.
type traitRule struct {
	name     string
	kind     traitKind
	repeats  bool
	children []traitRule
}

func group(name string, children ...[]traitRule) []traitRule {
	rule := traitRule{name: name, kind: groupTrait}
	for _, more := range children {
		rule.children = append(rule.children, more...)
	}
	return []traitRule{rule}
}

func leaves(kind traitKind, names ...string) (rules []traitRule) {
	for _, name := range names {
		rules = append(rules, traitRule{name: name, kind: kind})
	}
	return rules
}

func texts(names ...string) []traitRule    { return leaves(textTrait, names...) }
func booleans(names ...string) []traitRule { return leaves(booleanTrait, names...) }
func colour() []traitRule                  { return leaves(colourTrait, "Color") }

func repeated(rules []traitRule) []traitRule {
	rules[0].repeats = true
	return rules
}

var faceSchema = sync.OnceValue(func() []traitRule {
	var accessories []traitRule
	for _, name := range []string{"Opticals", "Hat", "Mask", "Hijab", "Helmet", "Kerchief", "RightEyePatch", "LeftEyePatch"} {
		accessories = append(accessories, group(name, booleans("Wear"), colour(), texts("Subtype"))...)
	}
	return group("HumanFace",
		leaves(rangeTrait, "Age"), texts("Gender"), leaves(floatTrait, "Temperature"), texts("Complexion", "FacialShape"),
		group("Hair", texts("Length", "Style"), colour(), booleans("Bangs")),
		group("Eyebrow", texts("Width"), colour(), texts("Space")),
		group("Eye", texts("Shape", "Eyelid", "Eyeball")),
		texts("Ear"),
		group("Nose", texts("Length", "NoseBridge", "NoseWing", "NoseEnd")),
		group("FacialHair", booleans("Mustache", "Beard", "Sideburn")),
		texts("Lip", "Chin", "Expression"),
		group("PoseAngle", leaves(anglesTrait, "PoseAngles", "Uncertainty")),
		group("Accessory", accessories),
		group("AdditionalFeatures", booleans("Scar", "Mole", "Tattoo"), texts("Freckles")),
	)[0].children
})

var bodySchema = sync.OnceValue(func() []traitRule {
	worn := func(name string) []traitRule { return group(name, colour(), booleans("Wear")) }
	garment := func(name string) []traitRule {
		return group(name, texts("Category"), colour(), texts("Grain", "Style"))
	}
	thing := func(name string) []traitRule { return group(name, texts("Category"), colour()) }
	umbrella := group("Umbrella", colour(), booleans("Open"))
	return group("HumanBody",
		group("BodyMetric", leaves(intTrait, "Height"), texts("BodyShape")),
		group("Clothing", worn("Scarf"), worn("Gloves"), garment("Tops"), garment("Bottoms"), thing("Shoes")),
		group("Belonging", thing("Bag"), umbrella, booleans("LiftSomething"), group("Box", colour(), booleans("Lug")), thing("Cart"), booleans("Weapon")),
		group("Behaviour", texts("Smoking", "UsingMobile", "Activity")),
		group("Belongings", repeated(thing("Bag")), umbrella, thing("Cart"), repeated(group("Weapon", texts("Category"), colour(), texts("Pose")))),
	)[0].children
})
