package config

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/onvif-bridge/onvif-bridge/internal/nearest"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// setFlag stands in for a file's name in errors about KEY=YAML settings.
const setFlag = "--set"

// Offline returns the camera for a conversion: the named one of a file, if a
// file is given, with settings of the form KEY=YAML over it. The file's
// addresses and secrets are not read.
func Offline(file, name string, settings []string, formats []vendorin.Format) (*Camera, error) {
	entry := &node{file: setFlag, shape: mappingShape}
	for _, setting := range settings {
		key, text, ok := strings.Cut(setting, "=")
		if !ok {
			return nil, fmt.Errorf("%s: %q is not of the form KEY=VALUE", setFlag, setting)
		}
		value, err := parseYAML(setFlag, []byte(text))
		if err != nil {
			return nil, err
		}
		key = strings.TrimSpace(key)
		entry.children = slices.DeleteFunc(entry.children, func(n *node) bool { return canonical(n.key) == canonical(key) })
		entry.children = append(entry.children, value.named(key))
	}

	var defaults *node
	d := &decoder{dir: filepath.Dir(file), formats: formats, offline: true}
	if file != "" {
		root, base, err := findCamera(file, name)
		if err != nil {
			return nil, err
		}
		entry.inherit(base)
		entry.file = base.file // A key that is missing is missing there.
		entry.line = base.line
		defaults = root.child("defaults")
		if defaults != nil {
			d.visit(defaults, func(n *node) error { return d.mapping(n, newCamera().sharedFields(d)) })
		}
	}
	camera, err := d.camera(entry, defaults)
	return camera, errors.Join(append(d.errors, err)...)
}

func findCamera(file, name string) (root, camera *node, err error) {
	data, err := ReadFile(file)
	if err == nil {
		root, err = parseFile(file, data)
	}
	if err != nil {
		return nil, nil, err
	}
	var names []string
	if list := root.child("cameras"); list != nil {
		for _, entry := range list.children {
			own := entry.child("name")
			if own == nil {
				continue
			}
			if norm.NFC.String(strings.TrimSpace(own.text)) == norm.NFC.String(name) || name == "" && len(list.children) == 1 {
				return root, entry, nil
			}
			names = append(names, own.text)
		}
	}
	if len(names) == 0 {
		return nil, nil, fmt.Errorf("%s has no cameras", file)
	}
	guess, _ := nearest.Of(name, names)
	return nil, nil, fmt.Errorf("%s has no camera %q; did you mean --camera %q?", file, name, guess)
}
