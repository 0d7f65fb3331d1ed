"""Reads a JSON list of base64 messages and prints a JSON list of the invalid ones."""
import base64
import collections
import json
import pathlib
import sys
import tempfile

from lxml import etree

XSD = "http://www.w3.org/2001/XMLSchema"
OFFLINE = etree.XMLParser(no_network=True, resolve_entities=False)


def select(node, path):
    return node.xpath(path, namespaces={"xs": XSD})


def make_deterministic(schema):
    """libxml2 refuses a wildcard that could match an optional neighbour, and ONVIF has many.

    Such a wildcard is removed here. drop_extensions removes what it was there for."""
    for wildcard in select(schema, "//xs:any[@minOccurs='0'][../xs:element or ancestor::xs:extension]"):
        wildcard.getparent().remove(wildcard)


def drop_extensions(message, namespaces):
    """Removes vendors' elements, for which there is no schema, except where they are an element's whole content."""
    for element in list(message.iter(etree.Element))[1:]:
        parent = element.getparent()
        is_payload = etree.QName(parent).localname in ("ElementItem", "Capabilities", "Options", "RuleOptions")
        if etree.QName(element).namespace not in namespaces and not is_payload:
            parent.remove(element)


def compile_folder(folder, scratch):
    """Joins all schemas by namespace, since their own imports point to the web."""
    files = collections.defaultdict(list)
    for number, path in enumerate(sorted(folder.rglob("*"))):
        if path.suffix not in (".xsd", ".wsdl", "") or not path.is_file() or b"XMLSchema" not in path.read_bytes():
            continue
        for part, embedded in enumerate(select(etree.parse(str(path), OFFLINE), "//xs:schema[@targetNamespace]")):
            schema = etree.fromstring(etree.tostring(embedded, with_tail=False), OFFLINE)
            for link in select(schema, "xs:include"):
                schema.remove(link)
            for link in select(schema, "xs:import[@schemaLocation]"):
                del link.attrib["schemaLocation"]
            if "onvif.org" in schema.get("targetNamespace"):
                make_deterministic(schema)
            copy = scratch / f"{number}-{part}.xsd"
            copy.write_bytes(etree.tostring(schema))
            files[schema.get("targetNamespace")].append(copy)
    if not files:
        sys.exit(f"there are no schemas in {folder}")

    imports = ""
    for number, (namespace, copies) in enumerate(files.items()):
        includes = "".join(f'<include schemaLocation="{copy.as_uri()}"/>' for copy in copies)
        joined = scratch / f"namespace{number}.xsd"
        joined.write_text(f'<schema xmlns="{XSD}" targetNamespace="{namespace}">{includes}</schema>')
        imports += f'<import namespace="{namespace}" schemaLocation="{joined.as_uri()}"/>'
    return etree.XMLSchema(etree.fromstring(f'<schema xmlns="{XSD}">{imports}</schema>')), set(files)


def main():
    with tempfile.TemporaryDirectory() as scratch:
        validator, namespaces = compile_folder(pathlib.Path(sys.argv[1]), pathlib.Path(scratch))
    violations = []
    for index, encoded in enumerate(json.load(sys.stdin)):
        try:
            message = etree.fromstring(base64.b64decode(encoded), OFFLINE)
            drop_extensions(message, namespaces)
            validator.assertValid(message)
        except etree.LxmlError as error:
            violations.append({"Index": index, "Reason": str(error)})
    json.dump(violations, sys.stdout)


main()
