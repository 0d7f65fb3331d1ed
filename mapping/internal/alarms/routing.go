package alarms

import (
	"cmp"
	"strconv"

	"github.com/onvif-bridge/onvif-bridge/mapping/internal/names"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// A router applies the user's `rules:` to the vendor's signals.
type router struct {
	// rules, used and names are by folded key.
	rules map[string]Rule
	used  map[string]bool
	// names holds the keys that are some signal's name, and so no other's token.
	names      map[string]bool
	needs      needs
	onUnmapped func(kind, name string)
}

// A ruleMatch is the entry under `rules:` that has found a signal.
type ruleMatch struct {
	key     string
	byToken bool
}

// A route is a property that a detector is to feed.
type route struct {
	propertyKey
	claim claim
}

// A claim says who wants a property, so that two things never share one by accident.
type claim struct {
	// of is what the detector means, which may also be shown under another meaning.
	of    meaning
	owner detectorKey
	// way is the owner's. One name that comes by both ways is one rule of the camera's.
	way way
	// shared says that the name is the user's choice, or that a camera has only one such property.
	shared bool
	// ofSensor says that it is for a rule of the bridge's own, which shares with nothing.
	ofSensor bool
}

func (c claim) allows(other claim) bool {
	if c.of != other.of || c.ofSensor || other.ofSensor {
		return false
	}
	isValue := c.of.isCount() || c.of.isLevel()
	return c.owner == other.owner || c.way != other.way || (c.shared || other.shared) && !isValue
}

// alternative returns the name for the nth try at a property whose own is taken.
func (r route) alternative(n int) string {
	mark := r.claim.owner.id
	if r.claim.of != r.meaning {
		mark = string(r.claim.of.ruleType)
	}
	if n > 1 || mark == "" || mark == r.name {
		mark = strconv.Itoa(n + 1)
	}
	return r.name + " (" + mark + ")"
}

// find returns a signal's entry: by its name, else by one of its tokens.
func (r *router) find(key detectorKey) (Rule, ruleMatch) {
	for i, candidate := range append([]string{key.name}, key.tokens()...) {
		match := ruleMatch{key: names.Fold(candidate), byToken: i > 0}
		rule, found := r.rules[match.key]
		if found && (!match.byToken || !r.names[match.key]) {
			r.used[match.key] = true
			return rule, match
		}
	}
	return Rule{}, ruleMatch{}
}

func (r *router) motionKey() propertyKey {
	rule := r.rules[motionToken]
	if rule.Type != "" || r.names[motionToken] {
		rule.Name = ""
	}
	return propertyKey{meaning{kind: vendorin.Motion}, cmp.Or(rule.Name, "Motion")}
}

// routes returns the properties that a signal feeds.
func (r *router) routes(key detectorKey, rule Rule, match ruleMatch) []route {
	if key.kind == classStateKind {
		return classStateRoutes(key.name, r.needs)
	}
	if rule.Type == RuleDrop || key.ruleType == vendorin.RuleOnRequest && match.key == "" {
		return nil
	}
	own := r.meaningOf(key, rule, match)
	name := cmp.Or(rule.Name, key.defaultName())
	if own.ruleType == vendorin.RuleAlarm && match.key == "" {
		r.onUnmapped("rule", name)
	}
	key.instance = ""
	wanted := claim{of: own, owner: key, shared: rule.Name != "" || key.isSingle() && own.kind == key.kind}
	if own.kind == vendorin.Motion {
		return []route{r.motionRoute()}
	}

	routes := []route{{propertyKey{own, name}, wanted}}
	switch {
	case own.kind == vendorin.Window:
		routes = append(routes, r.motionRoute())
	case r.needs.rulesAsFields && (own.ruleType == vendorin.RuleLoitering || own.ruleType == vendorin.RuleAlarm):
		routes = append(routes, route{propertyKey{ruleMeaning(vendorin.RuleField), name}, wanted})
	}
	return routes
}

func (r *router) motionRoute() route {
	key := r.motionKey()
	return route{key, claim{of: key.meaning, shared: true}}
}

func (r *router) meaningOf(key detectorKey, rule Rule, match ruleMatch) meaning {
	// A count is no state. A level or an activity takes only the name of the window or rule that it goes with.
	goesAlong := key.kind == vendorin.Activity || key.kind == vendorin.MotionLevel && match.key != names.Fold(key.tokens()[0])
	switch {
	case key.isCount() || goesAlong:
	case rule.Type == RuleMotion && key.kind == vendorin.Motion:
	case rule.Type != "":
		return meaningOfType(rule.Type)
	case key.ruleType == vendorin.RuleOnRequest:
		return ruleMeaning(vendorin.RuleAlarm)
	case key.kind == vendorin.Rule:
		return ruleMeaning(cmp.Or(key.ruleType, vendorin.RuleAlarm))
	case rule.Name != "":
		return meaning{kind: key.kind, named: key.isPlain()}
	}
	return meaning{kind: key.kind}
}

func meaningOfType(ruleType vendorin.RuleType) meaning {
	switch ruleType {
	case RuleMotion:
		return meaning{kind: vendorin.Window}
	case ruleInput:
		return meaning{kind: vendorin.Input}
	default:
		return ruleMeaning(ruleType)
	}
}
