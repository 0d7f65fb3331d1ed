# One container's configuration. bridge.example.yml explains every key.
rtsp: ":554"
web: ":8080"
# The containers share a volume, so each needs a file of its own.
state: /var/lib/onvif-bridge/gate.json

users:
  - {name: admin, password: "${BRIDGE_PASSWORD}"}

cameras:
  - name: gate
    format: bosch
    source: rtsp://service:${CAMERA_PASSWORD}@192.0.2.11/rtsp_tunnel?vcd=1
    onvif: ":80"
    # The container's mac_address, since a VMS may compare the two.
    mac: 02:00:5e:10:00:02
