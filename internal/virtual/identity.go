package virtual

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"net"

	"github.com/google/uuid"
)

// Derive fills in what is not set from the camera's name, so that it survives
// a move to another machine. A VMS would see a new camera if the recipe changed.
func (id Identity) Derive(name string) Identity {
	seed := []byte("onvif-bridge:" + name)
	if id.MAC == nil {
		sum := sha256.Sum256(seed)
		const locallyAdministered = 0x02
		id.MAC = append(net.HardwareAddr{locallyAdministered}, sum[:5]...)
	} else {
		// A MAC of the user's tells cameras of one name on two bridges apart.
		seed = append(seed, id.MAC...)
	}
	id.Serial = cmp.Or(id.Serial, fmt.Sprintf("OB%X", []byte(id.MAC)))
	id.UUID = cmp.Or(id.UUID, uuid.NewSHA1(uuid.NameSpaceURL, seed))
	return id
}
