# The reference of all keys. Each value that is not commented out is the
# default, apart from the users and the cameras. Unknown keys are errors.
#
# Saving this file, or SIGHUP, reloads it.
#
# Any value may hold ${NAME}, an environment variable, or ${file:PATH}, a file's
# content. Write $${ for a plain ${. Paths are relative to this file.

# Each camera plays at rtsp://HOST:8554/NAME.
rtsp: ":8554"
# The even UDP port of RTP; RTCP takes the next. 0 picks a free pair. Set it
# where a firewall or a container must let the two through.
rtp_port: 0
# What clients are told instead of the address that they connected to: a host,
# and perhaps the outer RTSP port. For NAT and containers.
advertise: ""
# The status page, health checks and metrics. "" turns them off.
web: "127.0.0.1:8080"
# WS-Discovery, on the interfaces that each camera listens on.
discovery: true
# What ONVIF clients have changed, such as profiles. "" keeps nothing.
state: bridge.state.json

# Who may log in to ONVIF, RTSP and the status page. The role is administrator
# (the default), operator or user.
users:
  - {name: admin, password: "${BRIDGE_PASSWORD}"}
  # - {name: guard, password: "${file:/run/secrets/guard}", role: user}
# true, instead of users, lets anyone in.
anonymous: false
# How far a client's clock may be from ours. 0s accepts any.
clock_skew: 5m
# Pushed events go only to the subscriber's own address, and to these networks.
notify_networks: []

# With a certificate, every ONVIF port and the RTSP port speak TLS as well as
# plain text. The files are read again each minute.
tls:
  certificate: ""
  key: ""
  # true refuses plain text, except at `web`, where health checks need it.
  required: false

# An MQTT broker for all cameras' events, which go to PREFIX/NAME/onvif-ej/….
mqtt:
  # mqtt://user:password@host:1883, or mqtts://. "" sends nothing.
  url: ""
  topic_prefix: onvif-bridge
  qos: 1
  # The SHA-256 of the broker's self-signed certificate; the log tells it.
  # fingerprint: 33949e05fffb5ff3e8aa16f8213a6251b4d9363804ba53233c4da9a46d6f2739

# Camera keys that apply to all cameras. A camera's own keys win; its classes,
# rules, lines and zones add to these. The values here are the defaults.
defaults:
  # RTSP sources are read over tcp or udp. auto is tcp, or udp if the camera
  # refuses that.
  transport: auto
  # How long video may pause, or be unusable, before its source counts as lost.
  # The first packet may take twice as long. Each RTSP answer may take as long,
  # and 5s at least.
  timeout: 5s
  # For a file: false loops it, unless it is seen to grow; true reads only what
  # is appended to it.
  follow: false
  # The recorders to suit, as one name or a list: home-assistant, milestone,
  # scrypted, synology, unifi, zoneminder. docs/vms.md says what each gets.
  vms: []
  # With `device:`, what is passed between the VMS and the camera.
  forward: [ptz, imaging, relays, events]
  # With `device:`, how long one of the camera's motion or rule alarms lasts if
  # the camera neither ends nor repeats it. With 0s the bridge waits for the end,
  # except that it takes 30s for a camera that is seen to send no ends.
  event_hold: 0s
  # How long after its picture a record from another connection arrives, as
  # from a detector that needs 400ms for a frame. Its boxes are dated back by that.
  delay: 0s
  # How long an object may go unseen before its track ends. 0s follows the
  # source's pace: three of its intervals, at least 2s and at most 30s.
  track_timeout: 0s
  # At most this many frames of boxes a second, such as 10 or 0.5. Events, rules
  # and counts still see every frame. 0 keeps the source's rate.
  max_rate: 0
  # Whose clock dates the metadata: bridge or camera.
  clock: bridge
  # false leaves out the details that ONVIF has no word for.
  extensions: true
  # false leaves out the older ClassCandidate form of classes.
  legacy_classes: true
  # true marks line crossings and other pulses as Changed. `vms: milestone` includes it.
  pulses_as_changed: false
  # The zone of sources that send local time, and of counts that are reset daily.
  timezone: UTC
  # INRIA: the axis of an unrotated box's length (x or y), and the unit of
  # world coordinates (m or cm).
  length_axis: x
  world_unit: m

cameras:
  - # Any text of up to 100 characters. The VMS sees it, and the camera's identity
    # comes from it. URLs get a plain form: Front Door plays at /Front-Door.
    name: yard
    # axis, bosch, dahua, frigate, hikvision, inria, json, onvif, vcasys or
    # vivotek. docs/formats/ has a page for each.
    format: axis
    # The video: rtsp(s)://, http(s)://, tcp:// or a file. In a password,
    # only a % before two hex digits needs escaping, as %25.
    source: rtsp://root:${YARD_PASSWORD}@192.0.2.10/axis-media/media.amp
    # A port for this camera alone, or an address of its own: "192.0.2.101:80".
    onvif: ":8001"

    # The camera's own ONVIF address. The VMS then keeps its PTZ, focus, relays
    # and events. `source`, `substream` and `snapshot` are found if they are left
    # out, and `format` is then onvif. docs/device.md has more.
    # device: http://root:${YARD_PASSWORD}@192.0.2.10
    # Which of its profiles, by token or name, if it has several views.
    # device_profile: profile_1_h264
    # A smaller stream, offered as a second profile. With `device:`, '' means none.
    # substream: rtsp://192.0.2.10/axis-media/media.amp?resolution=640x360
    # The camera's own JPEG URL. Without it, snapshots come from the video.
    # snapshot: http://192.0.2.10/axis-cgi/jpg/image.cgi
    # The SHA-256 of a source's self-signed certificate; the log tells it.
    # fingerprint: 33949e05fffb5ff3e8aa16f8213a6251b4d9363804ba53233c4da9a46d6f2739
    # The outer host or port of `onvif`, behind NAT.
    # advertise: "203.0.113.5:18001"
    # A group of its own for multicast. It uses this port and the next seven.
    # multicast: 239.0.1.1:5000
    # The identity, to keep it through a change of name, or to tell apart
    # cameras of one name on two bridges.
    # mac: 02:00:5e:10:00:01
    # serial: YARD-0001
    # uuid: 3f1c2b9e-5a41-4c59-9d2e-7b6a0c8e1f24

  - name: gate
    format: vcasys
    source: rtsp://192.0.2.11/ufirststream
    # Where the metadata is, if not with the video: any of the above, or
    # mqtt(s)://HOST/TOPIC. Without `source`, the camera has metadata alone.
    metadata: http://192.0.2.11/nvc-cgi/admin/avstream.cgi?streamno=first&streamreq=meta
    onvif: ":8002"
    # The vendor's class: an ONVIF type, Vehicle/TYPE, text of your own, or drop.
    classes: {Delivery van: Vehicle/Truck, Clutter: drop}
    # The vendor's rule, by number or name: a new name, a type, or both. Types are
    # line, field, loitering, abandoned, removed, alarm, motion and drop.
    rules: {1: {name: Yard, type: field}, Tailgating: {type: motion}}
    # Lines and zones that the bridge evaluates itself, for a format with objects.
    # Points run from 0 to 1, from the top left. Both take classes, confidence,
    # anchor (bottom or centre) and motion. docs/rules.md explains them.
    lines:
      # direction is left, right or any, for someone who walks along the points.
      In: {points: [[0.5, 0.9], [0.5, 0.3]], direction: right, classes: [Human], count: true}
    zones:
      Door: {points: [[0.6, 0.3], [0.95, 0.3], [0.95, 0.7]], after: 1s, loitering: 30s, motion: true}
      # ignore hides what is inside from everything.
      Road: {points: [[0, 0.9], [1, 0.9], [1, 1], [0, 1]], ignore: true}

    # The size of the picture, for formats that send pixels without it.
    # picture: 768x576
    # The view or channel, for sources that have several.
    # camera_id: 3
