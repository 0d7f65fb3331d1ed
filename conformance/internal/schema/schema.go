// Package schema validates messages against ONVIF's schemas, with Python's lxml.
//
// It keeps no state. Each call runs a Python process, and waits for it.
package schema

import (
	"bytes"
	"context"
	_ "embed" // For the script.
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"
)

//go:embed validate.py
var script string

// ErrNoValidator says what to install.
var ErrNoValidator = errors.New("no validator is installed: it takes Python 3 with lxml")

// A Violation is an invalid message.
type Violation struct {
	Index  int
	Reason string
}

// Validate checks messages against the .xsd and .wsdl files below a folder.
func Validate(ctx context.Context, folder string, messages [][]byte) ([]Violation, error) {
	python, err := findPython(ctx)
	if err != nil {
		return nil, err
	}
	input, err := json.Marshal(messages)
	if err != nil {
		return nil, err
	}
	var complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, python, "-I", "-c", script, folder) //nolint:gosec // The folder is the user's own choice.
	cmd.Stdin = bytes.NewReader(input)
	cmd.Stderr = &complaint
	output, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("the validator failed: %w: %s", err, bytes.TrimSpace(complaint.Bytes()))
	}
	var violations []Violation
	err = json.Unmarshal(output, &violations)
	return violations, err
}

// findPython tries the system's interpreter first, since another on the path does not see the system's modules.
func findPython(ctx context.Context) (string, error) {
	for _, python := range []string{"/usr/bin/python3", "python3"} {
		if exec.CommandContext(ctx, python, "-I", "-c", "import lxml.etree").Run() == nil { //nolint:gosec // One of two fixed names.
			return python, nil
		}
	}
	return "", ErrNoValidator
}
