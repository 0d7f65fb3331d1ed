package analyticsservice

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/rules"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
)

// usualThreshold is for a LoiteringDetector that is made without one, and would else fire at once.
const usualThreshold = rules.Duration(10 * time.Second)

var (
	errFixedRules = soap.Sender("this rule is set up in the source or in the bridge's configuration file", "ter:Action", "ter:FixedRules")
	errNoObjects  = soap.Sender("rules are set up in the source, whose format has no objects", "ter:Action", "ter:FixedRules")
	errNoRule     = soap.InvalidValue("there is no rule of that name", "ter:RuleNotExistent")
	errRuleExists = soap.InvalidValue("a rule has this name already", "ter:RuleAlreadyExistent")
)

func errInvalidRule(cause error) error {
	return soap.InvalidValue(fmt.Sprintf("%.500s", cause), "ter:InvalidRule")
}

func (s service) createRules(r *soap.Request, _ soap.Node) error {
	return s.editRules(r.All("Rule"), func(stored []rules.Rule, given soap.Field) ([]rules.Rule, error) {
		t, canMake := s.ownTypeOf(given.Resolve(given.Attr("Type")))
		rule := rules.Rule{Name: given.Attr("Name"), Type: t}
		switch {
		case isSourceRule(s.State, rule.Name):
			return nil, errRuleExists
		case !canMake && s.isFixedType(given):
			return nil, errFixedRules
		case !canMake:
			return nil, errInvalidRule(errors.New("there is no such type of rule"))
		case t == rules.LoiteringDetector:
			rule.Loitering = usualThreshold
		}
		if err := readParameters(given.Child("Parameters"), &rule); err != nil {
			return nil, errInvalidRule(err)
		}
		return append(stored, rule), nil
	})
}

func (s service) isFixedType(given soap.Field) bool {
	return slices.ContainsFunc(sourceRules(s.State), func(rule metadata.Rule) bool {
		t, _ := ruleTypeOf(rule.Topic)
		return t.name == given.Resolve(given.Attr("Type"))
	})
}

// modifyRules leaves the parameters that are not given as they are. It accepts a fixed rule that is sent back unchanged.
func (s service) modifyRules(r *soap.Request, _ soap.Node) error {
	if !s.Description().Objects {
		return CheckRules(s.State, r.All("Rule"), errInvalidRule(errNoObjects))
	}
	return s.editRules(r.All("Rule"), func(stored []rules.Rule, given soap.Field) ([]rules.Rule, error) {
		at := indexOf(stored, given.Attr("Name"))
		switch {
		case at < 0 && !s.isFixed(given.Attr("Name")):
			return nil, errNoRule
		case at < 0:
			return stored, CheckRules(s.State, []soap.Field{given}, errInvalidRule(errFixedRules))
		case given.Attr("Type") != "" && given.Resolve(given.Attr("Type")) != "tt:"+string(stored[at].Type):
			return nil, soap.Receiver("a rule keeps its type; delete it and make another", "ter:Action", "ter:TypeChangeProhibited")
		}
		if err := readParameters(given.Child("Parameters"), &stored[at]); err != nil {
			return nil, errInvalidRule(err)
		}
		return stored, nil
	})
}

func (s service) deleteRules(r *soap.Request, _ soap.Node) error {
	return s.editRules(r.All("RuleName"), func(stored []rules.Rule, name soap.Field) ([]rules.Rule, error) {
		at := indexOf(stored, name.Value())
		switch {
		case at >= 0:
			return slices.Delete(stored, at, at+1), nil
		case s.isFixed(name.Value()):
			return nil, errFixedRules
		}
		return nil, errNoRule
	})
}

// isFixed reports whether a rule is the source's or the configuration's.
func (s service) isFixed(name string) bool {
	return indexOf(s.Presented().Rules, name) >= 0 || isSourceRule(s.State, name)
}

// editRules applies an edit for each item, all or nothing.
func (s service) editRules(items []soap.Field, edit func([]rules.Rule, soap.Field) ([]rules.Rule, error)) error {
	err := s.EditRules(func(stored []rules.Rule) (_ []rules.Rule, err error) {
		for _, item := range items {
			stored, err = edit(stored, item)
			if err != nil {
				return nil, err
			}
		}
		return stored, nil
	})
	switch {
	case errors.Is(err, virtual.ErrNoObjects):
		return errNoObjects
	case errors.Is(err, rules.ErrNameTaken):
		return errRuleExists
	case errors.Is(err, rules.ErrTooMany):
		return soap.Receiver(rules.ErrTooMany.Error(), "ter:Action", "ter:TooManyRules")
	case errors.Is(err, virtual.ErrInvalidRule):
		return errInvalidRule(err)
	}
	return err
}
