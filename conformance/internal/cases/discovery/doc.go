// Package discovery holds the DISCOVERY cases, and those that reboot or reset the device, since they are judged by its
// announcements. A case owns the sockets that it opens.
//
// Its code runs on the goroutine of the case that calls it, and it starts no other.
package discovery
