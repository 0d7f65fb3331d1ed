package xmltree

import "fmt"

// Fields reads the numbers of a record and remembers the first bad one, so
// that a decoder checks once at the end.
type Fields struct {
	Err error
}

// Int returns an integer that must be there.
func (f *Fields) Int(name string, v Value) int64 {
	n, ok := v.Int()
	if !ok {
		f.fail(name, v, "a whole number")
	}
	return n
}

// Float returns a number that must be there.
func (f *Fields) Float(name string, v Value) float64 {
	n, ok := v.Float()
	if !ok {
		f.fail(name, v, "a number")
	}
	return n
}

// OptionalFloat returns a number that may be absent, but not malformed.
func (f *Fields) OptionalFloat(name string, v Value) (float64, bool) {
	if len(v) == 0 {
		return 0, false
	}
	return f.Float(name, v), f.Err == nil
}

func (f *Fields) fail(name string, v Value, want string) {
	switch {
	case f.Err != nil:
	case len(v) == 0:
		f.Err = fmt.Errorf("%s is missing", name)
	default:
		f.Err = fmt.Errorf("%s is %.40q, not %s", name, []byte(v), want)
	}
}
