# Each camera in a container of its own, with its own IP and MAC address on your network, ONVIF on port 80, RTSP on
# port 554, and discovery. It needs Linux and a wired interface. See docs/install.md.
#
# Replace eth0 and the 192.0.2 addresses, here and in config/, and copy env.example to .env.

x-camera: &camera
  image: onvif-bridge:latest
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Lets a user who is not root open ports 80 and 554, in this container only.
  sysctls: {net.ipv4.ip_unprivileged_port_start: 80}
  volumes:
    - ./config:/etc/onvif-bridge:ro
    - state:/var/lib/onvif-bridge

services:
  yard:
    <<: *camera
    command: [run, -c, /etc/onvif-bridge/yard.yml]
    mac_address: "02:00:5e:10:00:01"
    networks: {lan: {ipv4_address: 192.0.2.101}}
    environment:
      BRIDGE_PASSWORD: ${BRIDGE_PASSWORD:?set it in .env}
      CAMERA_PASSWORD: ${YARD_PASSWORD:?set it in .env}

  gate:
    <<: *camera
    command: [run, -c, /etc/onvif-bridge/gate.yml]
    mac_address: "02:00:5e:10:00:02"
    networks: {lan: {ipv4_address: 192.0.2.102}}
    environment:
      BRIDGE_PASSWORD: ${BRIDGE_PASSWORD:?set it in .env}
      CAMERA_PASSWORD: ${GATE_PASSWORD:?set it in .env}

networks:
  lan:
    driver: macvlan
    driver_opts: {parent: eth0}
    ipam:
      config:
        - {subnet: 192.0.2.0/24, gateway: 192.0.2.1}

volumes:
  state:
