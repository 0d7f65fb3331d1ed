package axis

import (
	"encoding/binary"
	"fmt"
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// readTime reads the first of a time block's two times. The second, the unit's
// own, names the same moment.
//
//	seconds u32 | hundredths u8 | unit seconds u32 | unit hundredths u8 | flag u8
//
// MPEG-4 breaks a time up with marker bits, so that it holds no start code:
//
//	seconds, high u16 | 1 | seconds, low u16 | 1 | hundredths u8 | 1
func readTime(f *vendorin.Frame, body []byte, marked bool) error {
	var padded [8]byte
	size := copy(padded[:], body)
	bits := binary.BigEndian.Uint64(padded[:])

	seconds, hundredths, want := bits>>32, bits>>24&0xFF, 5
	if marked {
		seconds = bits>>48<<16 | bits>>31&0xFFFF
		hundredths = bits >> 22 & 0xFF
		want = 6
	}
	if size < want {
		return fmt.Errorf("a time block has only %d bytes", size)
	}
	if hundredths > 99 {
		return fmt.Errorf("a time block has %d hundredths of a second", hundredths)
	}
	f.Time = time.Unix(int64(seconds), int64(hundredths)*1e7).UTC()
	return nil
}
