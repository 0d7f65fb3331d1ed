# /usr/share/doc/onvif-bridge/bridge.example.yml explains every key. Saving this file reloads it.

web: ":8080"
# The service can write in this folder only.
state: /var/lib/onvif-bridge/state.json

# Set the password in secrets.env.
users:
  - {name: admin, password: "${BRIDGE_PASSWORD}"}

# `onvif-bridge probe URL` prints an entry to paste here. Each camera needs its own `onvif` port.
cameras:
#  - name: yard
#    format: axis
#    source: rtsp://root:${YARD_PASSWORD}@192.0.2.10/axis-media/media.amp
#    onvif: ":8001"
