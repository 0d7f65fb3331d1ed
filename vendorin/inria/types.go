package inria

import (
	"iter"
	"strconv"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/xmltree"
)

// maxTypes is more than any classifier lists.
const maxTypes = 32

// entries reads a list such as "VEHICLE:77- AIRCRAFT:22TRUCK:1", in which
// dashes can be missing and spaces stray. Shares are from 0 to 1.
func entries(list string) iter.Seq2[string, vendorin.Optional[float64]] {
	return func(yield func(string, vendorin.Optional[float64]) bool) {
		for range maxTypes {
			list = strings.TrimLeftFunc(list, func(r rune) bool { return r == '-' || r == ' ' })
			end := strings.IndexFunc(list, func(r rune) bool { return r == ':' || r == '-' })
			if end < 0 {
				end = len(list)
			}
			name := strings.TrimSpace(list[:end])
			share := vendorin.Optional[float64]{}
			list = list[end:]
			if strings.HasPrefix(list, ":") {
				digits := strings.TrimLeftFunc(list, func(r rune) bool { return r == ':' || r == ' ' })
				list = strings.TrimLeftFunc(digits, func(r rune) bool { return r >= '0' && r <= '9' || r == '.' })
				if percent, err := strconv.ParseFloat(digits[:len(digits)-len(list)], 64); err == nil {
					share = vendorin.Some(percent / 100)
				}
			}
			// "0" stands for no list.
			if name == "" || name == "0" || !yield(name, share) {
				return
			}
		}
	}
}

func readClasses(o *vendorin.Object, e *xmltree.Element, fields *xmltree.Fields) {
	var confidence vendorin.Optional[float64]
	confidence.Value, confidence.Valid = fields.OptionalFloat("confidence", e.Attr("confidence"))
	if confidence.Valid {
		o.Details.AddNumbers("confidence", confidence.Value)
	}
	types := e.Attr("type").String()
	subtypes := e.Attr("subType").String()
	o.Details.AddText("type", types)

	leading := 0
	for name, share := range entries(types) {
		if !share.Valid {
			share = confidence
		}
		o.Classes = append(o.Classes, vendorin.Class{Name: name, Likelihood: share})
		if share.Value > o.Classes[leading].Likelihood.Value {
			leading = len(o.Classes) - 1
		}
	}
	best := -1.0
	for name, share := range entries(subtypes) {
		if len(o.Classes) > 0 && share.Value > best {
			best = share.Value
			o.Classes[leading].Subtype = name
			o.Classes[leading].SubtypeLikelihood = share
		}
	}
	if best >= 0 {
		o.Details.AddText("subtype", subtypes)
	}
}
