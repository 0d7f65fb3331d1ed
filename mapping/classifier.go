package mapping

import (
	"cmp"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// maxClassNames bounds the memory that a source can fill with names.
const maxClassNames = 1000

// A classifier gives objects their ONVIF classes.
type classifier struct {
	overrides  map[string]Class
	legacy     bool
	onUnmapped func(kind, name string)

	known  map[string]Class
	ranked []vendorin.Class
}

func (c *classifier) lookUp(name string) Class {
	if class, ok := c.known[name]; ok {
		return class
	}
	class, mapped := c.overrides[fold(name)]
	if !mapped {
		class, mapped = defaultClass(name)
	}
	if !mapped {
		class = Class{Type: other}
	}
	if len(c.known) < maxClassNames && len(name) <= longestName {
		c.known[name] = class
		if !mapped {
			c.onUnmapped("class", name)
		}
	}
	return class
}

// refine lets a subtype decide where the user has mapped it, or where it is a kind of vehicle.
func (c *classifier) refine(class Class, subtype string) Class {
	if override, ok := c.overrides[fold(subtype)]; ok {
		return override
	}
	if name, ok := find(subtype, vehicleTypes()); ok && class == (Class{Type: vehicle}) {
		class.Vehicle = name
	}
	return class
}

// classify fills in the classes, and reports whether the object is to be shown.
func (c *classifier) classify(out *metadata.Object, classes []vendorin.Class) bool {
	if len(classes) > 1 {
		c.ranked = append(c.ranked[:0], classes...)
		slices.SortStableFunc(c.ranked, func(a, b vendorin.Class) int { return cmp.Compare(likelihood(b), likelihood(a)) })
		classes = c.ranked
	}
	for i, guess := range classes {
		class := c.lookUp(guess.Name)
		if guess.Subtype != "" {
			class = c.refine(class, guess.Subtype)
		}
		if class.Type == "" {
			if i == 0 {
				return !class.Drop
			}
			continue
		}

		p := likelihood(guess)
		out.Classes = addClass(out.Classes, class.Type, p)
		if c.legacy {
			out.LegacyClasses = addClass(out.LegacyClasses, legacyType(class.Type), p)
		}
		if i == 0 && class.Vehicle != "" {
			out.Vehicle = metadata.Class{Type: class.Vehicle, Likelihood: p}
		}
		if !strings.EqualFold(guess.Name, class.Type) && !strings.EqualFold(guess.Name, class.Vehicle) {
			addDetail(&out.Details, "class").Text = guess.Name
		}
	}
	return true
}

func addClass(classes []metadata.Class, name string, p float64) []metadata.Class {
	if slices.ContainsFunc(classes, func(c metadata.Class) bool { return c.Type == name }) {
		return classes
	}
	return append(classes, metadata.Class{Type: name, Likelihood: p})
}

func likelihood(c vendorin.Class) float64 {
	if !c.Likelihood.Valid {
		return 1
	}
	return clip(c.Likelihood.Value, 0, 1)
}
