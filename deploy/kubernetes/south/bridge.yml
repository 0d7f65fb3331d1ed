# bridge.example.yml explains every key.

# The Service's address, as the VMS reaches it.
advertise: 192.0.2.202
web: ":8080"
# Multicast does not leave the cluster.
discovery: false
state: /var/lib/onvif-bridge/state.json

users:
  - {name: admin, password: "${BRIDGE_PASSWORD}"}

# List each `onvif` port in service.yaml too.
cameras:
  - name: dock
    format: vivotek
    source: http://root:${DOCK_PASSWORD}@192.0.2.12/video.mjpg
    onvif: ":8001"
