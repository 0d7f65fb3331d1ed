// Package soap reads and writes the messages of ONVIF's services: envelopes,
// faults, authentication and dispatch.
//
// It starts no goroutine, and a request stays on the one that HTTP gave it. All
// that requests share is two limits for the whole process: on the large bodies
// in memory, and on the messages being parsed.
package soap
