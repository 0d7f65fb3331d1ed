// Package xmltree parses small XML records at frame rate, into a tree whose
// memory is reused.
// A Parser and its tree belong to one decoder's goroutine.
package xmltree

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/tdewolff/parse/v2"
	"github.com/tdewolff/parse/v2/xml"
)

const (
	maxDepth = 64
	// blockSize is the number of elements allocated at once. Blocks never
	// move, so elements can point to each other.
	blockSize = 64
	// keptBlocks bounds what one oversized record leaves allocated.
	keptBlocks = 256
)

// A Parser parses one record at a time. The zero value is ready.
type Parser struct {
	// Unclosed names an element whose end tag may be missing.
	Unclosed string

	source []byte
	blocks []*[blockSize]Element
	used   int

	root, open *Element
	depth      int
}

// Parse returns the root of a UTF-8 record. The tree is valid until the next call.
func (p *Parser) Parse(record []byte) (*Element, error) {
	// The lexer writes to its input, and wants room for a terminator.
	p.source = append(append(p.source[:0], record...), 0)
	lexer := xml.NewLexer(parse.NewInputBytes(p.source[:len(record)]))
	p.blocks = p.blocks[:min(len(p.blocks), keptBlocks)]
	p.used = 0
	p.depth = 0
	p.root = nil
	p.open = nil

	for p.root == nil || p.open != nil {
		var err error
		switch token, data := lexer.Next(); token {
		case xml.StartTagToken:
			err = p.start(lexer.Text())
		case xml.AttributeToken:
			err = p.attribute(lexer.Text(), lexer.AttrVal())
		case xml.StartTagCloseVoidToken:
			err = p.endEmpty()
		case xml.EndTagToken:
			err = p.end(lexer.Text())
		case xml.TextToken:
			if p.wantsText() {
				data, err = unescape(data)
				p.addText(data)
			}
		case xml.CDATAToken:
			if p.wantsText() {
				p.addText(lexer.Text())
			}
		case xml.StartTagPIToken:
			skipInstruction(lexer)
		case xml.DOCTYPEToken:
			err = errors.New("a DOCTYPE is not allowed")
		case xml.ErrorToken:
			err = p.cutShort(lexer.Err())
		default:
		}
		if err != nil {
			return nil, err
		}
	}
	return p.root, nil
}

func (p *Parser) start(name []byte) error {
	p.depth++
	if p.depth > maxDepth {
		return fmt.Errorf("elements are nested deeper than the limit of %d", maxDepth)
	}
	if p.used == len(p.blocks)*blockSize {
		p.blocks = append(p.blocks, new([blockSize]Element))
	}
	e := &p.blocks[p.used/blockSize][p.used%blockSize]
	p.used++
	*e = Element{Attributes: e.Attributes[:0], parent: p.open}
	e.Prefix, e.Name = splitName(name)

	switch parent := p.open; {
	case parent == nil:
		p.root = e
	case parent.first == nil:
		parent.first = e
		parent.last = e
		parent.Text = nil
	default:
		parent.last.next = e
		parent.last = e
	}
	p.open = e
	return nil
}

func (p *Parser) attribute(name, quoted []byte) error {
	n := len(quoted)
	if p.open == nil || n < 2 || quoted[0] != quoted[n-1] || quoted[0] != '"' && quoted[0] != '\'' {
		return fmt.Errorf("attribute %.40q has no quoted value", name)
	}
	value, err := unescape(quoted[1 : n-1])
	prefix, local := splitName(name)
	p.open.Attributes = append(p.open.Attributes, Attribute{prefix, local, bytes.TrimSpace(value)})
	return err
}

func (p *Parser) end(name []byte) error {
	_, local := splitName(name)
	for p.open != nil && p.Unclosed != "" && p.open.Is(p.Unclosed) && !sameName(local, p.Unclosed) {
		p.pop()
	}
	if p.open == nil {
		return fmt.Errorf("end tag %.40q closes nothing", name)
	}
	if !bytes.EqualFold(local, p.open.Name) {
		return fmt.Errorf("element %.40q is closed by %.40q", p.open.Name, name)
	}
	p.pop()
	return nil
}

func (p *Parser) endEmpty() error {
	if p.open == nil {
		return errors.New("stray />")
	}
	p.pop()
	return nil
}

func (p *Parser) pop() {
	p.open.Text = bytes.TrimSpace(p.open.Text)
	p.open = p.open.parent
	p.depth--
}

func (p *Parser) wantsText() bool {
	return p.open != nil && p.open.first == nil
}

func (p *Parser) addText(text []byte) {
	if p.open.Text == nil {
		// Without spare capacity, a later append cannot overwrite the source.
		p.open.Text = slices.Clip(text)
	} else {
		p.open.Text = append(p.open.Text, text...)
	}
}

func (p *Parser) cutShort(cause error) error {
	switch {
	case !errors.Is(cause, io.EOF):
		return errors.New("the XML holds a NUL byte")
	case p.open == nil:
		return errors.New("there is no XML element")
	default:
		return fmt.Errorf("the record ends inside element %.40q", p.open.Name)
	}
}

func skipInstruction(lexer *xml.Lexer) {
	for token, _ := lexer.Next(); token == xml.AttributeToken; {
		token, _ = lexer.Next()
	}
}

func splitName(name []byte) (prefix, local []byte) {
	for i, c := range name {
		if c == ':' {
			return name[:i], name[i+1:]
		}
	}
	return nil, name
}
