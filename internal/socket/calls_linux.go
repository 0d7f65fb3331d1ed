package socket

import (
	"net"
	"syscall"
	"unsafe"
)

func rawOf(conn net.Conn) syscall.RawConn {
	tcp, ok := conn.(*net.TCPConn)
	if !ok {
		return nil
	}
	raw, _ := tcp.SyscallConn() // It is nil for a closed connection.
	return raw
}

func read(fd uintptr, b []byte) (int, syscall.Errno)  { return call(syscall.SYS_READ, fd, b) }
func write(fd uintptr, b []byte) (int, syscall.Errno) { return call(syscall.SYS_WRITE, fd, b) }

// call does not tell the scheduler, which would wake its monitor thread in
// case the call blocks. Go's sockets never block.
func call(number, fd uintptr, b []byte) (int, syscall.Errno) {
	for {
		n, _, errno := syscall.RawSyscall(number, fd, uintptr(unsafe.Pointer(&b[0])), uintptr(len(b))) //nolint:gosec // The kernel keeps within len.
		if errno != syscall.EINTR {
			return int(n), errno
		}
	}
}
