package json

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"
)

// A word is a string, or a number taken as one.
type word string

func (w *word) UnmarshalJSON(raw []byte) error {
	var number json.Number
	if json.Unmarshal(raw, (*string)(w)) == nil {
		return nil
	}
	if json.Unmarshal(raw, &number) != nil {
		return &json.UnmarshalTypeError{Value: "other", Type: reflect.TypeFor[word]()}
	}
	*w = word(strings.TrimSuffix(number.String(), ".0")) // Python's floats name the same track as its integers.
	return nil
}

// unmarshal refuses unknown fields, which are mostly slips of the pen. Its errors start with the field's name.
func unmarshal[T message | object | state | pulse | counter](raw []byte, into *T) error {
	decoder := json.NewDecoder(bytes.NewReader(raw))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(into)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return errors.New(strings.TrimPrefix(strings.ToLower(wrong.Field)+": expected "+describe(wrong.Type), ": "))
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("this is not JSON: %w, after %.40q", err, raw[max(syntax.Offset-30, 0):syntax.Offset])
	}
	if name, unknown := strings.CutPrefix(fmt.Sprint(err), "json: unknown field "); unknown {
		return fmt.Errorf("%.60s: there is no such field; fields of your own go under details", strings.Trim(name, `"`))
	}
	return err
}

func describe(t reflect.Type) string {
	switch t.Kind() {
	case reflect.Slice:
		return "a list"
	case reflect.Struct:
		return "an object"
	case reflect.Bool:
		return "true or false"
	case reflect.Float64:
		return "a number"
	case reflect.Int, reflect.Int64:
		return "a whole number"
	default:
		return "a string"
	}
}

// each reads the entries of a list, up to the first that is wrong.
func each[T object | state | pulse | counter](list string, entries []json.RawMessage, read func(index int, entry *T) error) error {
	for i, raw := range entries {
		var entry T
		if raw[0] != '{' {
			return fmt.Errorf("%s[%d]: expected an object", list, i)
		}
		err := unmarshal(raw, &entry)
		if err == nil {
			err = read(i, &entry)
		}
		if err != nil {
			return fmt.Errorf("%s[%d].%w", list, i, err)
		}
	}
	return nil
}
