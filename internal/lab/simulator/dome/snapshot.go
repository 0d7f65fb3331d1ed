package dome

import (
	"image/jpeg"
	"net/http"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/panorama"
)

const snapshotPath = "/snapshot.jpg"

func (d *Dome) serveSnapshot(w http.ResponseWriter, r *http.Request) {
	d.mutex.Lock()
	isAllowed := d.options.User == "" || d.isGoodDigest(r, nil)
	p, f := d.profile(r.URL.Query().Get("profile"))
	view := d.view()
	d.mutex.Unlock()
	switch {
	case !isAllowed:
		d.challenge(w)
		http.Error(w, "The snapshot needs a login.", http.StatusUnauthorized)
	case f != nil:
		http.Error(w, f.Reason, http.StatusNotFound)
	default:
		w.Header().Set("Content-Type", "image/jpeg")
		// It fails only if the client has gone.
		_ = jpeg.Encode(w, panorama.Draw(view, p.width, p.height), &jpeg.Options{Quality: 85})
	}
}
