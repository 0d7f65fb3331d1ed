"""Binds zeep to the official WSDLs, for scripts whose arguments begin with SCHEMA_DIR DEVICE_URL USER PASSWORD."""
import pathlib
import sys

import requests
import zeep
from zeep.wsse.username import UsernameToken

schemas, url, user, password = pathlib.Path(sys.argv[1]).resolve(), *sys.argv[2:5]


class Offline(zeep.Transport):
    def load(self, location):
        if "://" in location and not location.startswith("file:"):
            location = str(schemas / location.split("://", 1)[1])
        return super().load(location)


def service(wsdl, binding, address, digest=False):
    session = requests.Session()
    session.trust_env = False
    session.auth = requests.auth.HTTPDigestAuth(user, password) if digest else None
    client = zeep.Client(str(schemas / "www.onvif.org" / wsdl), transport=Offline(session=session),
                         wsse=None if digest else UsernameToken(user, password, use_digest=True))
    namespace = "http://www.onvif.org/" + wsdl.rsplit("/", 1)[0]
    return client.create_service("{%s}%s" % (namespace, binding), address)
