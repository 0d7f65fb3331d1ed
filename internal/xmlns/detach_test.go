package xmlns

import (
	"testing"

	"github.com/beevik/etree"
)

func TestDetach(t *testing.T) {
	const tt = ` xmlns:tt="` + Schema + `"`
	const xsi = ` xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"`
	for name, c := range map[string]struct{ outer, inner, want string }{
		"the usual prefix":       {`xmlns:q="` + Schema + `"`, `<q:A x="1"><q:B> b </q:B><!-- c --></q:A>`, `<tt:A x="1"` + tt + `><tt:B> b </tt:B></tt:A>`},
		"a default namespace":    {`xmlns="` + Schema + `"`, `<A><B xmlns=""/></A>`, `<tt:A` + tt + `><B/></tt:A>`},
		"a vendor's default":     {``, `<A xmlns="urn:v"/>`, `<ns:A xmlns:ns="urn:v"/>`},
		"unused declarations":    {`xmlns:v="urn:v"`, `<A/>`, `<A/>`},
		"a usual one undeclared": {``, `<tt:A/>`, `<tt:A` + tt + `/>`},
		"another undeclared":     {``, `<tad:A/>`, `<tad:A xmlns:tad="urn:onvif-bridge:undeclared:tad"/>`},
		"a prefix in a value":    {`xmlns:q="` + Schema + `"` + xsi, `<A xsi:type="q:V"/>`, `<A xsi:type="q:V" xmlns:q="` + Schema + `"` + xsi + `/>`},
		"a type by default":      {`xmlns="` + Schema + `"` + xsi, `<A xsi:type="V"/>`, `<tt:A xsi:type="tt:V"` + tt + xsi + `/>`},
		"the steps of a topic":   {`xmlns:u="urn:u" xmlns:v="urn:v"`, `<T>u:A/v:B</T>`, `<T xmlns:u="urn:u" xmlns:v="urn:v">u:A/v:B</T>`},
		"text with a colon":      {``, `<A u="http://h/p">Gate:North</A>`, `<A u="http://h/p">Gate:North</A>`},
		"a usual one taken":      {`xmlns:tt="urn:v"`, `<tt:A>tt:B</tt:A>`, `<tt0:A xmlns:tt0="urn:v">tt0:B</tt0:A>`},
		"one prefix twice":       {`xmlns:v="urn:1"`, `<v:A><v:B xmlns:v="urn:2"/></v:A>`, `<v:A xmlns:v="urn:1" xmlns:v1="urn:2"><v1:B/></v:A>`},
	} {
		in := etree.NewDocument()
		if err := in.ReadFromString("<Outer " + c.outer + ">" + c.inner + "</Outer>"); err != nil {
			t.Fatal(err)
		}
		got, _ := etree.NewDocumentWithRoot(Detach(in.Root().ChildElements()[0])).WriteToString()
		if got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", name, got, c.want)
		}
	}
}
