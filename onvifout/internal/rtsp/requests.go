package rtsp

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/bluenviron/gortsplib/v5/pkg/base"
)

// maxRequestSize bounds a request's head, and its body. Real ones are under 1 kB.
const maxRequestSize = 8 << 10

var (
	errRequestSize = fmt.Errorf("a request is larger than the limit of %d kB", maxRequestSize>>10)
	// errNotRTSP repeats nothing of the request, whose URL may hold a password.
	errNotRTSP = errors.New("a request is not RTSP 1.0, or has an unknown method")
)

var knownMethods = []base.Method{
	base.Options, base.Describe, base.Setup, base.Play, base.Pause, base.Teardown,
	base.GetParameter, base.SetParameter, base.Announce, base.Record,
}

// readMessage returns a request without its body, which nothing reads, or nil
// for what needs no answer: an interleaved packet, or an empty line.
//
// gortsplib is given nothing else. It would take HTTP for a tunnel of its own,
// and hang up on an RTCP report that arrives during a pause.
func readMessage(in *bufio.Reader) ([]byte, error) {
	first, err := in.Peek(1)
	if err != nil {
		return nil, err
	}
	switch first[0] {
	case '\r', '\n':
		_, err = in.Discard(1)
		return nil, err
	case base.InterleavedFrameMagicByte:
		return nil, skipPacket(in)
	}
	return readRequest(in)
}

func skipPacket(in *bufio.Reader) error {
	const headSize = 4
	head, err := in.Peek(headSize)
	if err != nil {
		return err
	}
	_, err = in.Discard(headSize + int(binary.BigEndian.Uint16(head[2:])))
	return err
}

func readRequest(in *bufio.Reader) ([]byte, error) {
	head, bodySize, err := readHead(in)
	if err != nil {
		return nil, err
	}
	var request base.Request
	parser := bufio.NewReaderSize(bytes.NewReader(head), len(head))
	if request.Unmarshal(parser) != nil || parser.Buffered() > 0 || !slices.Contains(knownMethods, request.Method) {
		return nil, errNotRTSP
	}
	_, err = in.Discard(bodySize)
	return head, err
}

// readHead ends each line with CR LF, and leaves out Content-Length.
func readHead(in *bufio.Reader) (head []byte, bodySize int, err error) {
	for size := 0; ; {
		line, err := in.ReadSlice('\n')
		size += len(line)
		if size > maxRequestSize || errors.Is(err, bufio.ErrBufferFull) {
			return nil, 0, errRequestSize
		}
		if err != nil {
			return nil, 0, err
		}

		line = bytes.TrimRight(line, "\r\n")
		name, value, _ := bytes.Cut(line, []byte(":"))
		if bytes.EqualFold(name, []byte("Content-Length")) {
			bodySize, err = strconv.Atoi(string(bytes.TrimSpace(value)))
			if err != nil || bodySize < 0 || bodySize > maxRequestSize {
				return nil, 0, errRequestSize
			}
			continue
		}
		head = append(append(head, line...), "\r\n"...)
		if len(line) == 0 {
			return head, bodySize, nil
		}
	}
}
