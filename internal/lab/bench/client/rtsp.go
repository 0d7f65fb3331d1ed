package client

import (
	"context"
	"net"
	"slices"

	"github.com/bluenviron/gortsplib/v5"
	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/description"

	"github.com/onvif-bridge/onvif-bridge/internal/socket"
)

// Connect starts an RTSP client, over TCP unless it names a protocol, and sets up every track of a stream or only the video.
func Connect(client *gortsplib.Client, url string, videoOnly bool) ([]*description.Media, error) {
	location, err := base.ParseURL(url)
	if err != nil {
		return nil, err
	}
	client.Scheme = location.Scheme
	client.Host = location.Host
	if client.Protocol == nil {
		client.Protocol = new(gortsplib.ProtocolTCP)
	}
	if err := client.Start(); err != nil {
		return nil, err
	}
	described, _, err := client.Describe(location)
	if err != nil {
		client.Close()
		return nil, err
	}
	medias := slices.DeleteFunc(described.Medias, func(m *description.Media) bool { return videoOnly && m.Type != description.MediaTypeVideo })
	if err := client.SetupAll(described.BaseURL, medias); err != nil {
		client.Close()
		return nil, err
	}
	return medias, nil
}

// DialBuffered keeps readers cheap, so that they leave the cores to what is measured.
func DialBuffered(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, network, address)
	return socket.Buffered(conn), err
}
