package axis

import (
	"encoding/binary"
	"fmt"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const productSize = 11

// A product is the camera's last product block.
//
//	hardware id u16 | firmware major u8 | minor u8 | build u8, each FF if unknown | MAC 6
type product struct {
	raw           [productSize]byte
	device        vendorin.Device
	usesLocalTime bool
}

func (p *product) read(body []byte) error {
	if len(body) < productSize {
		return fmt.Errorf("a product block has %d bytes, not %d", len(body), productSize)
	}
	if [productSize]byte(body) == p.raw {
		return nil
	}
	p.raw = [productSize]byte(body)

	major, minor, build := body[2], body[3], body[4]
	p.usesLocalTime = major < 5
	p.device = vendorin.Device{
		Hardware: fmt.Sprintf("%X", binary.BigEndian.Uint16(body)),
		Serial:   fmt.Sprintf("%X", body[5:productSize]),
	}
	p.device.Firmware = firmwareOf(major, minor, build)
	return nil
}

func firmwareOf(major, minor, build byte) string {
	const unknown = 0xFF
	switch {
	case major == unknown:
		return ""
	case minor == unknown:
		return fmt.Sprint(major)
	case build == unknown:
		return fmt.Sprintf("%d.%02d", major, minor)
	}
	return fmt.Sprintf("%d.%02d.%d", major, minor, build)
}
