# `docker compose up` runs simulated cameras and bridges them. Open http://127.0.0.1:8080 as admin, password demo.
#
# Only this machine can connect. For a VMS on another, write both of these in a file named .env:
#   BRIDGE_LISTEN=0.0.0.0
#   BRIDGE_PASSWORD='a password of your own'
#
# The cameras are listed in deploy/compose/bridge.yml. See docs/install.md.

x-confined: &confined
  build: .
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  bridge:
    <<: *confined
    image: onvif-bridge:latest
    restart: unless-stopped
    depends_on: [cameras]
    environment:
      BRIDGE_PASSWORD: ${BRIDGE_PASSWORD:-demo}
    ports:
      - ${BRIDGE_LISTEN:-127.0.0.1}:8001-8016:8001-8016 # ONVIF, a port for each camera
      - ${BRIDGE_LISTEN:-127.0.0.1}:8080:8080 # the status page
      - ${BRIDGE_LISTEN:-127.0.0.1}:8554:8554 # RTSP
      - ${BRIDGE_LISTEN:-127.0.0.1}:8556-8557:8556-8557/udp # RTP and RTCP
    volumes:
      # The folder and not the file, so that the bridge sees an editor replace the file.
      - ./deploy/compose:/etc/onvif-bridge:ro
      - state:/var/lib/onvif-bridge

  cameras:
    <<: *confined
    command: [simulate, --listen, 0.0.0.0]
    healthcheck: {disable: true}

volumes:
  state:
