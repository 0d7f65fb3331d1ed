package scene

import (
	"cmp"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/mapping/internal/names"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	// maxClassNames bounds the memory that a source can fill with names, and maxGuesses the work for one object.
	maxClassNames = 1000
	maxGuesses    = 100
	// allShares allows for their rounding.
	allShares = 1.02
)

// A classifier gives objects their ONVIF classes.
type classifier struct {
	overrides  map[string]Class
	legacy     bool
	onUnmapped func(kind, name string)

	known   map[string]Class
	guesses []guess
}

func (c *classifier) lookUp(name string) Class {
	if class, ok := c.known[name]; ok {
		return class
	}
	class, mapped := c.overrides[names.Fold(name)]
	if !mapped {
		class, mapped = defaultClass(name)
	}
	if !mapped {
		class = Class{Type: other}
	}
	if len(c.known) < maxClassNames && len(name) <= names.Longest {
		c.known[name] = class
		if !mapped {
			c.onUnmapped("class", name)
		}
	}
	return class
}

// refine lets a subtype decide where the user has mapped it, or where it is a kind of vehicle.
func (c *classifier) refine(class Class, subtype string) Class {
	if override, ok := c.overrides[names.Fold(subtype)]; ok {
		return override
	}
	if narrower, _ := defaultClass(subtype); class == (Class{Type: vehicle}) {
		class.Vehicle = narrower.Vehicle
		if narrower.Type == "Bicycle" {
			class.Vehicle = narrower.Type
		}
	}
	return class
}

// classify fills in the classes, and reports whether the object is to be shown.
func (c *classifier) classify(out *metadata.Object, classes []vendorin.Class) bool {
	if len(classes) == 0 {
		return true
	}
	c.rank(classes)
	if leader := c.guesses[0].class; leader.Type == "" {
		return !leader.Drop
	}
	for _, g := range c.guesses {
		if g.class.Type == "" {
			continue
		}
		if !slices.ContainsFunc(out.Classes, func(known metadata.Class) bool { return known.Type == g.class.Type }) {
			total := metadata.Class{Type: g.class.Type, Likelihood: g.total}
			out.Classes = append(out.Classes, total)
			if c.legacy {
				total.Type = legacyType(total.Type)
				out.LegacyClasses = addClass(out.LegacyClasses, total, 1)
			}
		}
		if g.class.Vehicle != "" && out.Vehicle.Type == "" && out.Classes[0].Type == vehicle {
			out.Vehicle = metadata.Class{Type: g.class.Vehicle, Likelihood: g.vehicleLikelihood()}
		}
		if !strings.EqualFold(g.Name, g.class.Type) && !strings.EqualFold(g.Name, g.class.Vehicle) {
			addDetail(&out.Details, "class").Text = g.Name
		}
	}
	slices.SortStableFunc(out.LegacyClasses, func(a, b metadata.Class) int { return cmp.Compare(b.Likelihood, a.Likelihood) })
	return true
}

// A guess is one of the vendor's classes, with ours.
type guess struct {
	vendorin.Class
	class Class
	// total is the likelihood of all guesses at its ONVIF type.
	total float64
}

func (g *guess) vehicleLikelihood() float64 {
	if g.Subtype != "" && g.SubtypeLikelihood.Valid {
		return clip(g.SubtypeLikelihood.Value, 0, 1)
	}
	return likelihood(g.Class)
}

// rank puts the guesses in order. Shares of one ONVIF type add up. Likelihoods
// that sum to more than all are no shares, and the greatest counts.
func (c *classifier) rank(classes []vendorin.Class) {
	c.guesses = c.guesses[:0]
	sum := 0.0
	for _, given := range classes[:min(len(classes), maxGuesses)] {
		class := c.lookUp(given.Name)
		if given.Subtype != "" {
			class = c.refine(class, given.Subtype)
		}
		c.guesses = append(c.guesses, guess{Class: given, class: class})
		sum += likelihood(given)
	}
	for i := range c.guesses {
		g := &c.guesses[i]
		for _, other := range c.guesses {
			switch {
			case other.class.Type != g.class.Type || other.class.Drop != g.class.Drop:
			case sum <= allShares:
				g.total = min(g.total+likelihood(other.Class), 1)
			default:
				g.total = max(g.total, likelihood(other.Class))
			}
		}
	}
	slices.SortStableFunc(c.guesses, func(a, b guess) int {
		return cmp.Or(cmp.Compare(b.total, a.total), cmp.Compare(likelihood(b.Class), likelihood(a.Class)))
	})
}

// addClass adds to the likelihood of a type, up to most.
func addClass(classes []metadata.Class, class metadata.Class, most float64) []metadata.Class {
	at := slices.IndexFunc(classes, func(c metadata.Class) bool { return c.Type == class.Type })
	if at < 0 {
		return append(classes, class)
	}
	classes[at].Likelihood = min(classes[at].Likelihood+class.Likelihood, most)
	return classes
}

func likelihood(c vendorin.Class) float64 {
	if !c.Likelihood.Valid {
		return 1
	}
	return clip(c.Likelihood.Value, 0, 1)
}
