"""Moves a dome with zeep, by the calls that Frigate makes, then switches a relay. It prints what it found as JSON.

usage: zeep_dome.py SCHEMA_DIR DEVICE_URL USER PASSWORD
"""
import json

from zeep_service import service, url

device = service("ver10/device/wsdl/devicemgmt.wsdl", "DeviceBinding", url)
capabilities = device.GetCapabilities(Category="All")
media = service("ver10/media/wsdl/media.wsdl", "MediaBinding", capabilities.Media.XAddr)
ptz = service("ver20/ptz/wsdl/ptz.wsdl", "PTZBinding", capabilities.PTZ.XAddr, digest=True)
imaging = service("ver20/imaging/wsdl/imaging.wsdl", "ImagingBinding", capabilities.Imaging.XAddr)

profile = next(p for p in media.GetProfiles()
               if p.VideoEncoderConfiguration and p.PTZConfiguration and p.PTZConfiguration.DefaultContinuousPanTiltVelocitySpace)
source = media.GetVideoSources()[0].token
spaces = ptz.GetConfigurationOptions(profile.PTZConfiguration.token).Spaces
view = next(s.URI for s in spaces.RelativePanTiltTranslationSpace if s.URI.endswith("TranslationSpaceFov"))
presets = {p.Name: p.token for p in ptz.GetPresets(profile.token)}
found = {"MoveStatus": ptz.GetServiceCapabilities().MoveStatus, "Focus": imaging.GetImagingSettings(source).Focus is not None}


def pan_at_rest():
    while True:
        status = ptz.GetStatus(profile.token)
        if status.MoveStatus.PanTilt == "IDLE" and status.MoveStatus.Zoom == "IDLE":
            return status.Position.PanTilt.x


found["Pans"] = [pan_at_rest()]
ptz.ContinuousMove(profile.token, {"PanTilt": {"x": 0.5, "y": 0}})
while ptz.GetStatus(profile.token).Position.PanTilt.x == found["Pans"][0]:
    pass
ptz.Stop(profile.token, PanTilt=True, Zoom=True)
imaging.Stop(source)
found["Pans"].append(pan_at_rest())
ptz.RelativeMove(profile.token, {"PanTilt": {"x": -0.2, "y": 0, "space": view}}, {"PanTilt": {"x": 1, "y": 1}})
found["Pans"].append(pan_at_rest())
imaging.Move(source, {"Continuous": {"Speed": 0.5}})
imaging.Stop(source)
ptz.GotoPreset(profile.token, presets["Tower"])
found["Pans"].append(pan_at_rest())
found["Preset"] = next(p.PTZPosition.PanTilt.x for p in ptz.GetPresets(profile.token) if p.Name == "Tower")

device.SetRelayOutputState(device.GetRelayOutputs()[0].token, "active")
print(json.dumps(found))
