# bridge.example.yml explains every key.

# The Service's address, as the VMS reaches it.
advertise: 192.0.2.201
web: ":8080"
# Multicast does not leave the cluster.
discovery: false
state: /var/lib/onvif-bridge/state.json

users:
  - {name: admin, password: "${BRIDGE_PASSWORD}"}

# List each `onvif` port in service.yaml too.
cameras:
  - name: yard
    format: axis
    source: rtsp://root:${YARD_PASSWORD}@192.0.2.10/axis-media/media.amp
    onvif: ":8001"
  - name: gate
    format: bosch
    source: rtsp://service:${GATE_PASSWORD}@192.0.2.11/rtsp_tunnel?vcd=1
    onvif: ":8002"
