package config

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"
	"golang.org/x/text/encoding/charmap"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
)

const maxNesting = 64

// A node is a YAML value with its place. Scalars stay as they were typed, so
// that the password 007 is not the number 7.
type node struct {
	file string
	line int
	// key is the name that the value has in its mapping.
	key string

	shape    shape
	text     string
	children []*node
}

type shape int

const (
	scalarShape shape = iota
	mappingShape
	sequenceShape
	absentShape
)

// quoted matches what a parser's message may repeat of the file, which could be a password.
var quoted = regexp.MustCompile(`"[^"]{3,}"|'[^']{3,}'`)

func parseYAML(file string, data []byte) (*node, error) {
	text := pastedSpaces.ReplaceAllFunc(toUTF8(data), func(b []byte) []byte { return bytes.ReplaceAll(b, []byte("\u00A0"), []byte(" ")) })
	if line := deepLine(text); line > 0 {
		return nil, fmt.Errorf("%s:%d: values are nested deeper than the limit of %d", file, line, maxNesting)
	}
	parsed, err := parser.ParseBytes(text, 0, parser.AllowDuplicateMapKey())
	if syntax, ok := errors.AsType[yaml.Error](err); ok {
		return nil, fmt.Errorf("%s:%d: %s; indent with spaces, and put values that hold any of :#{}[],&*!|>@%% in quotes",
			file, syntax.GetToken().Position.Line, quoted.ReplaceAllString(syntax.GetMessage(), "…"))
	} else if err != nil {
		return nil, fmt.Errorf("%s: this is not YAML", file)
	}

	root := &node{file: file, line: 1, shape: absentShape}
	c := converter{file: file, anchors: map[string]*node{}}
	for _, document := range parsed.Docs {
		if _, isDirective := document.Body.(*ast.DirectiveNode); isDirective || document.Body == nil {
			continue
		}
		if root.shape != absentShape {
			return nil, fmt.Errorf("%s:%d: there is a second document; remove the ---", file, document.Body.GetToken().Position.Line)
		}
		root = c.convert(document.Body)
	}
	return root, c.err
}

// toUTF8 undoes what editors do to a file.
func toUTF8(data []byte) []byte {
	if utf16 := source.UTF16(data); utf16 != nil {
		data, _ = utf16.NewDecoder().Bytes(data) // It replaces what it cannot read.
	} else if !utf8.Valid(data) {
		data, _ = charmap.Windows1252.NewDecoder().Bytes(data) // Likewise.
	}
	data = bytes.ReplaceAll(bytes.TrimPrefix(data, []byte("\uFEFF")), []byte("\r\n"), []byte("\n"))
	return bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
}

// pastedSpaces are the no-break spaces that a web page puts in indentation and after colons.
var pastedSpaces = regexp.MustCompile(`(?m)^[ \x{A0}-]*(\w+:\x{A0})?`)

// deepLine finds nesting that would exhaust the parser.
func deepLine(text []byte) int {
	depth, number := 0, 0
	for line := range bytes.Lines(text) {
		number++
		opened := bytes.Count(line, []byte("[")) + bytes.Count(line, []byte("{"))
		depth = max(depth+opened-bytes.Count(line, []byte("]"))-bytes.Count(line, []byte("}")), 0)
		if depth > maxNesting || bytes.Contains(line, bytes.Repeat([]byte("- "), maxNesting)) && line[0] != '#' {
			return number
		}
	}
	return 0
}

type converter struct {
	file    string
	anchors map[string]*node
	err     error
}

func (c *converter) convert(value ast.Node) *node {
	n := &node{file: c.file, shape: absentShape}
	if value == nil {
		return n
	}
	n.line = value.GetToken().Position.Line
	switch v := value.(type) {
	case *ast.NullNode, *ast.CommentGroupNode:
	case *ast.TagNode:
		if !strings.HasPrefix(v.Start.Value, "!!") || len(v.Start.Value) > len("!!float") {
			c.err = fmt.Errorf("%s:%d: put a value that starts with ! in quotes", c.file, n.line)
		}
		return c.convert(v.Value)
	case *ast.AnchorNode:
		n = c.convert(v.Value)
		c.anchors[v.Name.GetToken().Value] = n
	case *ast.AliasNode:
		if anchor := c.anchors[v.Value.GetToken().Value]; anchor != nil {
			return anchor
		}
		c.err = fmt.Errorf("%s:%d: this alias has no anchor; put a value that starts with * in quotes", c.file, n.line)
	case *ast.SequenceNode:
		n.shape = sequenceShape
		for i, item := range v.Values {
			n.children = append(n.children, c.convert(item).named("["+strconv.Itoa(i)+"]"))
		}
	case *ast.MappingNode:
		c.convertMapping(n, v.Values)
	case *ast.MappingValueNode:
		c.convertMapping(n, []*ast.MappingValueNode{v})
	case *ast.LiteralNode:
		n.shape = scalarShape
		n.text = strings.TrimSuffix(v.Value.Value, "\n")
	case *ast.StringNode:
		n.shape = scalarShape
		n.text = v.Value
	default:
		n.shape = scalarShape
		n.text = value.GetToken().Value
	}
	return n
}

func (c *converter) convertMapping(n *node, pairs []*ast.MappingValueNode) {
	n.shape = mappingShape
	var merged []*node
	for _, pair := range pairs {
		value := c.convert(pair.Value)
		switch {
		case !pair.Key.IsMergeKey():
			value = value.named(strings.TrimSpace(c.convert(pair.Key).text))
			value.line = pair.Key.GetToken().Position.Line
			n.children = append(n.children, value)
		case value.shape == sequenceShape:
			merged = append(merged, value.children...)
		default:
			merged = append(merged, value)
		}
	}
	if len(n.children) > 0 {
		n.line = n.children[0].line
	}
	for _, base := range merged {
		n.inherit(base)
	}
}

func (n *node) named(key string) *node {
	copied := *n
	copied.key = key
	return &copied
}

// inherit adds the entries of base that n has not.
func (n *node) inherit(base *node) {
	own := map[string]bool{}
	for _, child := range n.children {
		own[canonical(child.key)] = true
	}
	for _, child := range base.children {
		if !own[canonical(child.key)] {
			n.children = append(slices.Clip(n.children), child)
		}
	}
}

// child returns the entry with the given key, or nil.
func (n *node) child(key string) *node {
	for _, child := range n.children {
		if canonical(child.key) == key {
			return child
		}
	}
	return nil
}

func canonical(key string) string {
	return strings.ReplaceAll(strings.ToLower(key), "-", "_")
}
