# The configuration of docker-compose.yml. bridge.example.yml explains every key.
# The host `cameras` is the container of simulated cameras.

# The health check and the published ports expect these three.
web: ":8080"
rtsp: ":8554"
rtp_port: 8556
# Multicast does not leave Docker's network. deploy/macvlan has discovery.
discovery: false
state: /var/lib/onvif-bridge/state.json

users:
  - {name: admin, password: "${BRIDGE_PASSWORD}"}

cameras:
  - name: axis
    format: axis
    source: rtsp://cameras:9554/axis-media/media.amp
    snapshot: http://cameras:9555/snapshot.jpg
    onvif: ":8001"
    rules: {window0: {name: Yard}, window1: {name: Road}}

  - name: bosch
    format: bosch
    source: rtsp://cameras:9554/rtsp_tunnel?vcd=1
    snapshot: http://cameras:9555/snapshot.jpg
    onvif: ":8002"
    rules: {1: {name: Yard, type: field}, 2: {name: Gate, type: line}}

  - name: inria
    format: inria
    source: rtsp://cameras:9554/inria
    metadata: tcp://cameras:9556
    snapshot: http://cameras:9555/snapshot.jpg
    onvif: ":8003"
    picture: 640x360
    rules: {Person_Inside_Zone: {name: Yard, type: field}}

  - name: vcasys
    format: vcasys
    source: rtsp://cameras:9554/ufirststream
    metadata: http://cameras:9555/nvc-cgi/admin/avstream.cgi?streamno=first&streamreq=meta
    snapshot: http://cameras:9555/snapshot.jpg
    onvif: ":8004"

  - name: vivotek
    format: vivotek
    source: http://cameras:9555/video.mjpg
    snapshot: http://cameras:9555/snapshot.jpg
    onvif: ":8005"
