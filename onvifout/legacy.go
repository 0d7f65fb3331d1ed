package onvifout

import "github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"

// A legacy is the part of a camera that a restart leaves alone. Recorders take
// minutes to notice that a subscription is gone, and some never do.
type legacy struct {
	producer *camera.Producer
	port     *cameraPort
}

func (l *legacy) ClosePort() {
	if l.port != nil {
		l.port.close()
		l.port = nil
	}
}

func (l *legacy) Close() {
	l.producer.Close()
	l.ClosePort()
}
