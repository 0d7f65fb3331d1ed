package rtsp

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/textproto"
	"strconv"
	"strings"
)

// readResponse reads a response of RTSP, or the HTTP one that opens a tunnel.
func readResponse(in *bufio.Reader, protocol string) (Response, error) {
	head, err := readHead(in)
	if err != nil {
		return Response{}, err
	}
	lines := textproto.NewReader(bufio.NewReader(bytes.NewReader(head)))
	first, _ := lines.ReadLine() // The head has at least one.
	fields := strings.Fields(first)
	if len(fields) < 2 || !strings.HasPrefix(fields[0], protocol) {
		return Response{}, fmt.Errorf("%.80q is no status line", first)
	}
	var response Response
	response.Status, _ = strconv.Atoi(fields[1]) // Then it is not 200.
	response.Header, err = lines.ReadMIMEHeader()
	if err != nil || protocol != "RTSP/1.0" {
		return response, err
	}
	length, _ := strconv.Atoi(response.Header.Get("Content-Length")) // It is optional.
	body, err := io.ReadAll(io.LimitReader(in, int64(min(length, maxResponse))))
	response.Body = string(body)
	return response, err
}

func readHead(in *bufio.Reader) ([]byte, error) {
	var head []byte
	for len(head) < maxResponse {
		line, err := in.ReadSlice('\n')
		head = append(head, line...)
		if err != nil || len(bytes.TrimSpace(line)) == 0 {
			return head, err
		}
	}
	return nil, errors.New("the response's headers do not end")
}
