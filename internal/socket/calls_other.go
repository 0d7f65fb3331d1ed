//go:build !linux

package socket

import (
	"net"
	"syscall"
)

// Other systems use their connections as they are.
func rawOf(net.Conn) syscall.RawConn { return nil }

func read(uintptr, []byte) (int, syscall.Errno)  { return 0, syscall.ENOSYS }
func write(uintptr, []byte) (int, syscall.Errno) { return 0, syscall.ENOSYS }
