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
    onvif: ":8001"
    format: axis
    source: rtsp://cameras:9554/axis-media/media.amp
    rules: {window0: {name: Yard}, window1: {name: Road}}
    snapshot: http://cameras:9555/snapshot.jpg

  - name: bosch
    onvif: ":8002"
    format: bosch
    source: rtsp://cameras:9554/rtsp_tunnel?vcd=1
    rules: {1: {name: Yard, type: field}, 2: {name: Gate, type: line}}
    snapshot: http://cameras:9555/snapshot.jpg

  - name: dahua
    onvif: ":8003"
    format: dahua
    source: rtsp://cameras:9554/cam/realmonitor?channel=1&subtype=0
    metadata: http://cameras:9555/cgi-bin/eventManager.cgi?action=attach&codes=[All]&heartbeat=5
    snapshot: http://cameras:9555/snapshot.jpg

  - name: frigate
    onvif: ":8004"
    format: frigate
    source: rtsp://cameras:9554/front_door
    metadata: mqtt://cameras:9556/frigate/events
    camera_id: front_door
    picture: 640x360
    snapshot: http://cameras:9555/snapshot.jpg

  - name: hikvision
    onvif: ":8005"
    format: hikvision
    source: rtsp://cameras:9554/Streaming/Channels/101
    metadata: http://cameras:9555/ISAPI/Event/notification/alertStream
    rules: {fielddetection1: {name: Yard}, linedetection1: {name: Gate}}
    snapshot: http://cameras:9555/snapshot.jpg

  - name: inria
    onvif: ":8006"
    format: inria
    source: rtsp://cameras:9554/inria
    metadata: tcp://cameras:9557
    picture: 640x360
    rules: {Person_Inside_Zone: {name: Yard, type: field}}
    snapshot: http://cameras:9555/snapshot.jpg

  - name: json
    onvif: ":8007"
    format: json
    source: rtsp://cameras:9554/detector
    metadata: tcp://cameras:9558
    snapshot: http://cameras:9555/snapshot.jpg

  - name: onvif
    onvif: ":8008"
    format: onvif
    source: rtsp://cameras:9554/onvif-media/media.amp
    rules: {Scenario1: {name: Yard, type: field}}
    snapshot: http://cameras:9555/snapshot.jpg

  - name: vcasys
    onvif: ":8009"
    format: vcasys
    source: rtsp://cameras:9554/ufirststream
    metadata: http://cameras:9555/nvc-cgi/admin/avstream.cgi?streamno=first&streamreq=meta
    snapshot: http://cameras:9555/snapshot.jpg

  - name: vivotek
    onvif: ":8010"
    format: vivotek
    source: http://cameras:9555/video.mjpg
    snapshot: http://cameras:9555/snapshot.jpg
