package config

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/internal/nearest"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// maxErrors keeps one mistake under `defaults:` from filling the screen.
const maxErrors = 20

// A decoder fills the configuration from nodes, and collects all that is wrong.
type decoder struct {
	// dir is what relative paths start from.
	dir     string
	formats []vendorin.Format
	// offline leaves out the keys that only a live camera needs, with their secrets.
	offline bool

	path   []string
	errors []error
}

// fields are the keys of a mapping, each with the function that reads its value.
type fields map[string]func(*node) error

// fail records an error at a node, which must be the one being visited.
func (d *decoder) fail(n *node, err error) {
	if err == nil || len(d.errors) == maxErrors {
		return
	}
	place := fmt.Sprintf("%s:%d", n.file, n.line)
	if n.file == setFlag {
		place = setFlag
	}
	if key := strings.TrimPrefix(strings.ReplaceAll(strings.Join(d.path, "."), ".[", "["), "."); key != "" {
		place += ": " + key
	}
	d.errors = append(d.errors, fmt.Errorf("%s: %w", place, err))
}

func (d *decoder) visit(n *node, read func(*node) error) {
	d.path = append(d.path, n.key)
	d.fail(n, read(n))
	d.path = d.path[:len(d.path)-1]
}

// failAt records an error at a key of a mapping, or at the mapping if it has no such key.
func (d *decoder) failAt(n *node, key string, err error) {
	at := n.child(key)
	if at == nil {
		at = n.named(key)
	}
	d.visit(at, func(*node) error { return err })
}

func (d *decoder) each(n *node, want shape, read func(*node) error) error {
	if n.shape != want && n.shape != absentShape {
		return errors.New(map[shape]string{mappingShape: "expected `key: value` entries", sequenceShape: "expected a list"}[want])
	}
	lines := map[string]int{}
	for _, child := range n.children {
		d.visit(child, func(child *node) error {
			if first, repeated := lines[canonical(child.key)]; repeated {
				return fmt.Errorf("this key is set on line %d already", first)
			}
			lines[canonical(child.key)] = child.line
			return read(child)
		})
	}
	return nil
}

func (d *decoder) mapping(n *node, known fields) error {
	return d.each(n, mappingShape, func(child *node) error {
		if read := known[canonical(child.key)]; read != nil {
			return read(child)
		}
		// In {a: b,c}, the rest of a value with a comma looks like a key.
		if child.shape == absentShape && n.child("password") != nil || strings.ContainsAny(child.key, "@: ") {
			d.path[len(d.path)-1] = "…"
			return errors.New("unknown key; put a space after each key's colon, and a value with a comma in quotes")
		}
		if slices.Contains([]string{"user", "username", "login", "password"}, canonical(child.key)) && known["source"] != nil {
			return errors.New("unknown key; a camera's login goes in its URL, as in rtsp://USER:PASSWORD@HOST/PATH")
		}
		guess, _ := nearest.Of(child.key, slices.Sorted(maps.Keys(known)))
		return fmt.Errorf("unknown key; did you mean %q?", guess)
	})
}

var reference = regexp.MustCompile(`\$?\$\{([^}]*)\}`)

// expand replaces ${NAME} and ${file:PATH}, passing what it puts in through escape.
func (d *decoder) expand(text string, escape func(string) string) (string, error) {
	var err error
	expanded := reference.ReplaceAllStringFunc(text, func(match string) string {
		if strings.HasPrefix(match, "$$") {
			return match[1:]
		}
		name := match[2 : len(match)-1]
		if path, isFile := strings.CutPrefix(name, "file:"); isFile {
			content, readErr := os.ReadFile(d.resolve(os.ExpandEnv(path)))
			err = errors.Join(err, readErr)
			return escape(strings.TrimRight(string(toUTF8(content)), "\n"))
		}
		value, set := os.LookupEnv(name)
		if !set {
			err = errors.Join(err, fmt.Errorf("the environment variable %s is not set", name))
		}
		return escape(value)
	})
	return expanded, err
}

func (d *decoder) resolve(path string) string {
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(d.dir, path)
}
