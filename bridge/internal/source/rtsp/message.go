package rtsp

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"net/http"
	"regexp"
	"strconv"
	"strings"

	"github.com/bluenviron/gortsplib/v5/pkg/base"
)

// These are within gortsplib's limits.
const (
	longestFirstLine = 1024
	longestValue     = 2000
	mostHeaders      = 200
	longestBody      = 128 << 10
)

var (
	statusLine  = regexp.MustCompile(`^(?i:RTSP)/\d\.\d\s+(\d{3})\s*(.{0,200})`)
	requestLine = regexp.MustCompile(`^([A-Z_]+)\s+(?:\S+\s+)?RTSP/\d\.\d\s*$`)
	headerLine  = regexp.MustCompile(`^([\w-]{1,100})\s*:\s*(.*)$`)

	errLongMessage = errors.New("the source sends an RTSP message that is too long")
	errTornDown    = errors.New("the source has ended the session")
)

// readMessage returns the next RTSP message, tidied. If none starts here, it skips a byte and returns nothing.
func readMessage(in *bufio.Reader) ([]byte, error) {
	line, err := peekLine(in)
	if err != nil {
		return nil, err
	}
	status := statusLine.FindStringSubmatch(line)
	request := requestLine.FindStringSubmatch(line)
	if status == nil && request == nil {
		_, err = in.Discard(1)
		return nil, err
	}
	header, err := readHeader(in)
	if err != nil {
		return nil, err
	}
	body, err := readBody(in, header)
	switch {
	case err != nil:
		return nil, err
	case status != nil:
		code, _ := strconv.Atoi(status[1]) // It is three digits.
		return base.Response{StatusCode: base.StatusCode(code), StatusMessage: status[2], Header: header, Body: body}.Marshal()
	case request[1] == string(base.Teardown):
		return nil, errTornDown
	}
	// Cameras ask to see that their client is alive, and OPTIONS is the one request that gortsplib answers.
	return []byte("OPTIONS * RTSP/1.0\r\nCSeq: " + cmp.Or(firstValue(header, "Cseq"), "0") + "\r\n\r\n"), nil
}

// peekLine returns the next line, or "" if what comes is no text.
func peekLine(in *bufio.Reader) (string, error) {
	for n := 1; n <= longestFirstLine; n++ {
		line, err := in.Peek(n)
		if err != nil {
			return "", err
		}
		last := line[n-1]
		switch {
		case last == '\r' || last == '\n':
			return string(line[:n-1]), nil
		case last < ' ' && last != '\t':
			return "", nil
		}
	}
	return "", nil
}

// readHeader reads from a message's first line to its empty one. It joins folded lines, and skips what is no field.
func readHeader(in *bufio.Reader) (base.Header, error) {
	var lines []string
	for size := 0; ; {
		line, err := readLine(in)
		size += len(line)
		trimmed := strings.TrimSpace(strings.ReplaceAll(line, "\r", ""))
		switch {
		case err != nil:
			return nil, err
		case size > longestBody:
			return nil, errLongMessage
		case trimmed == "":
			return headerOf(lines), nil
		case len(lines) > 1 && (line[0] == ' ' || line[0] == '\t') && !headerLine.MatchString(trimmed):
			lines[len(lines)-1] += " " + trimmed
		default:
			lines = append(lines, trimmed)
		}
	}
}

func readLine(in *bufio.Reader) (string, error) {
	var line []byte
	for len(line) <= longestBody {
		piece, err := in.ReadSlice('\n')
		line = append(line, piece...)
		if !errors.Is(err, bufio.ErrBufferFull) {
			return string(line), err
		}
	}
	return "", errLongMessage
}

func headerOf(lines []string) base.Header {
	header := base.Header{}
	for _, line := range lines[:min(len(lines), mostHeaders)] {
		field := headerLine.FindStringSubmatch(line)
		if field != nil && len(field[2]) <= longestValue {
			name := http.CanonicalHeaderKey(field[1])
			header[name] = append(header[name], field[2])
		}
	}
	return header
}

func readBody(in io.Reader, header base.Header) ([]byte, error) {
	length := leadingNumber(firstValue(header, "Content-Length"))
	delete(header, "Content-Length")
	if length > longestBody {
		return nil, errLongMessage
	}
	body := make([]byte, length)
	_, err := io.ReadFull(in, body)
	return body, err
}

func firstValue(header base.Header, name string) string {
	if len(header[name]) == 0 {
		return ""
	}
	return header[name][0]
}

// leadingNumber returns 0 for text that starts with none.
func leadingNumber(text string) int {
	digits := strings.TrimSuffix(text, strings.TrimLeft(text, "0123456789"))
	number, _ := strconv.ParseInt(digits, 10, 32) // One that is too large comes back as the largest.
	return int(number)
}
