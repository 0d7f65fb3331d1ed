package dom

import "strings"

const onvif = "http://www.onvif.org/"

// known lists the prefixes by which the suite names namespaces, whatever a device calls them.
func known() [26]struct{ prefix, namespace string } {
	return [...]struct{ prefix, namespace string }{
		{"env", "http://www.w3.org/2003/05/soap-envelope"},
		{"xs", "http://www.w3.org/2001/XMLSchema"},
		{"wsa", "http://www.w3.org/2005/08/addressing"},
		{"wsa04", "http://schemas.xmlsoap.org/ws/2004/08/addressing"},
		{"d", "http://schemas.xmlsoap.org/ws/2005/04/discovery"},
		{"wsnt", "http://docs.oasis-open.org/wsn/b-2"},
		{"wstop", "http://docs.oasis-open.org/wsn/t-1"},
		{"wsse", "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd"},
		{"wsu", "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd"},
		{"tt", onvif + "ver10/schema"},
		{"ter", onvif + "ver10/error"},
		{"tns1", onvif + "ver10/topics"},
		{"dn", onvif + "ver10/network/wsdl"},
		{"tds", onvif + "ver10/device/wsdl"},
		{"tmd", onvif + "ver10/deviceIO/wsdl"},
		{"trt", onvif + "ver10/media/wsdl"},
		{"tev", onvif + "ver10/events/wsdl"},
		{"tr2", onvif + "ver20/media/wsdl"},
		{"tan", onvif + "ver20/analytics/wsdl"},
		{"axt", onvif + "ver20/analytics"},
		{"timg", onvif + "ver20/imaging/wsdl"},
		{"tptz", onvif + "ver20/ptz/wsdl"},
		{"trc", onvif + "ver10/recording/wsdl"},
		{"tse", onvif + "ver10/search/wsdl"},
		{"trp", onvif + "ver10/replay/wsdl"},
		{"trv", onvif + "ver10/receiver/wsdl"},
	}
}

// Namespace returns that of a known prefix.
func Namespace(prefix string) string {
	for _, k := range known() {
		if k.prefix == prefix {
			return k.namespace
		}
	}
	return ""
}

// Qualify names something as prefix:local in a known namespace, as {namespace}local in another, and as local in none.
func Qualify(namespace, local string) string {
	if namespace == "" {
		return local
	}
	for _, k := range known() {
		if k.namespace == namespace {
			return k.prefix + ":" + local
		}
	}
	return "{" + namespace + "}" + local
}

// Resolve qualifies a name that stands in n's text or attributes. An undeclared prefix gives a name that equals no other.
func (n *Node) Resolve(name string) string {
	if n == nil {
		return ""
	}
	prefix, local, prefixed := strings.Cut(strings.TrimSpace(name), ":")
	if !prefixed {
		return Qualify(n.scope[""], prefix)
	}
	if n.scope[prefix] == "" {
		return Undeclared + name
	}
	return Qualify(n.scope[prefix], local)
}

// Undeclared marks a name whose prefix means nothing.
const Undeclared = "(undeclared prefix) "
