package loose

import (
	"regexp"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// A List names the details that are known to be harmless. It is only read.
type List map[string]bool

// NewList returns the list of the words in a text.
func NewList(words string) List {
	list := List{}
	for word := range strings.FieldsSeq(strings.ToLower(words)) {
		list[word] = true
	}
	return list
}

// Keep removes all other details, at any depth. The same devices open doors and
// know faces, so what is not known may be a card's number or a person's name.
func (l List) Keep(details *vendorin.Details) {
	prune(details, func(d *vendorin.Detail) bool { return !l[strings.ToLower(d.Name)] })
}

var (
	privateName = regexp.MustCompile(`(?i)card|holder|credential|badge|passw|^pin(code)?$|` +
		`(user|person|first|last|full|employee)_?(name|id|no)|(ip|mac|ipv[46])_?addr|^(ip|mac|host|hostname)$`)
	address = regexp.MustCompile(`(?i)^(\d{1,3}(\.\d{1,3}){3}(:\d+)?|[\da-f]{2}([:-][\da-f]{2}){5}|[a-z]+://\[?[\d.:a-f]+\]?(:\d+)?(/.*)?)$`)
)

// IsPrivate reports whether a value is about a card, its holder or the device's address.
// It is for formats in which any name may be a camera's own, so that no list will do.
func IsPrivate(name, value string) bool {
	return privateName.MatchString(name) || address.MatchString(value)
}

// DropPrivate removes the details that IsPrivate finds.
func DropPrivate(details *vendorin.Details) {
	prune(details, func(d *vendorin.Detail) bool {
		// An ONVIF item has its name in an attribute.
		isItem := slices.ContainsFunc(d.Children, func(c vendorin.Detail) bool { return c.Name == "Name" && IsPrivate(c.Text, "") })
		return isItem || IsPrivate(d.Name, d.Text)
	})
}

func prune(details *vendorin.Details, unwanted func(*vendorin.Detail) bool) {
	list := *details
	kept := 0
	for i := range list {
		if !unwanted(&list[i]) {
			prune(&list[i].Children, unwanted)
			list[kept], list[i] = list[i], list[kept] // Each keeps memory of its own for reuse.
			kept++
		}
	}
	*details = list[:kept]
}
