# One container's configuration. bridge.example.yml explains every key.
rtsp: ":554"
web: ":8080"
# The containers share a volume, so each needs a file of its own.
state: /var/lib/onvif-bridge/yard.json

users:
  - {name: admin, password: "${BRIDGE_PASSWORD}"}

cameras:
  - name: yard
    format: axis
    source: rtsp://root:${CAMERA_PASSWORD}@192.0.2.10/axis-media/media.amp
    onvif: ":80"
    # The container's mac_address, since a VMS may compare the two.
    mac: 02:00:5e:10:00:01
