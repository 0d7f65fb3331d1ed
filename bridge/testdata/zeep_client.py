"""Adds a camera as a VMS would, with zeep and the official WSDLs, and prints what it found as JSON.

usage: zeep_client.py SCHEMA_DIR DEVICE_URL USER PASSWORD [events]
"""
import datetime
import json
import sys

from zeep_service import service, url

device = service("ver10/device/wsdl/devicemgmt.wsdl", "DeviceBinding", url)
found = {"Year": device.GetSystemDateAndTime().UTCDateTime.Date.Year, "Firmware": device.GetDeviceInformation().FirmwareVersion}
addresses = {s.Namespace.split("/", 3)[3]: s.XAddr for s in device.GetServices(IncludeCapability=True)}

media = service("ver10/media/wsdl/media.wsdl", "MediaBinding", device.GetCapabilities(Category="All").Media.XAddr, digest=True)
profile = media.GetProfiles()[0]
assert profile.VideoSourceConfiguration.SourceToken == media.GetVideoSources()[0].token
encoder = profile.VideoEncoderConfiguration
found["Video"] = f"{encoder.Encoding} {encoder.Resolution.Width}x{encoder.Resolution.Height}"
found["Analytics"] = profile.MetadataConfiguration.Analytics
found["Stream"] = media.GetStreamUri({"Stream": "RTP-Unicast", "Transport": {"Protocol": "RTSP"}}, profile.token).Uri

if sys.argv[5:] == ["events"]:
    events = service("ver10/events/wsdl/event.wsdl", "EventBinding", addresses["ver10/events/wsdl"])
    address = events.CreatePullPointSubscription().SubscriptionReference.Address._value_1
    pull_point = service("ver10/events/wsdl/event.wsdl", "PullPointSubscriptionBinding", address)
    found["Operations"] = []
    while "Changed" not in found["Operations"]:
        pulled = pull_point.PullMessages(datetime.timedelta(seconds=10), 10)
        found["Operations"] += [n.Message._value_1.get("PropertyOperation", "") for n in pulled.NotificationMessage]
    pull_point.Unsubscribe()

print(json.dumps(found))
