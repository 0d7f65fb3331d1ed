package simulator

import (
	"encoding/binary"
	"fmt"
	"image"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/scene"
)

func vcasysCamera() model {
	const path = "/nvc-cgi/admin/avstream.cgi"
	return model{
		format: "vcasys",
		keys:   []string{"source: RTSP/ufirststream", "metadata: HTTP" + path + "?streamno=first&streamreq=meta"},
		path:   "/ufirststream",
		track:  &track{payloadType: 99, encoding: "METADATA", payloads: func(t tick) [][]byte { return cut(vcasysDocument(t)) }},
		streams: map[string]stream{path: {contentType: "application/octet-stream", next: func(t tick) []byte {
			document, header := vcasysDocument(t), make([]byte, 96)
			copy(header, "\x40\x00\x00\x00\xa9\xca\xaf\x11\xbd\x2f\x10\xee")
			binary.LittleEndian.PutUint32(header[32:], uint32(t.time.Unix()))
			binary.LittleEndian.PutUint32(header[36:], uint32(t.time.Nanosecond()/1000))
			binary.LittleEndian.PutUint32(header[76:], uint32(len(document)))
			return append(header, document...)
		}}},
	}
}

func vcasysDocument(t tick) []byte {
	b := fmt.Appendf(nil, `<?xml version="1.0" encoding="utf-8" ?>`+"\n"+`<vca schema_version="1.6"><vca_hdr><frame_id>%d</frame_id>`+
		`<vca_status>0</vca_status><trk_mode>0</trk_mode></vca_hdr><vca_cfg><meaunits>metric</meaunits></vca_cfg><objects>`, t.Number)
	for _, f := range t.Figures {
		name, colours := "Person", "000000FF000000000000"
		if f.IsCar {
			name = "Vehicle"
			colours = "000000000000FF000000"
		}
		b = fmt.Appendf(b, `<object><id>%d</id><ch>%.0f</ch><cs>%.0f</cs><ca>-1</ca><colsig>%s</colsig><cls>%d</cls><cls_name>%s</cls_name>`+
			`<bb><x>%d</x><y>%d</y><w>%d</w><h>%d</h></bb></object>`, f.ID, f.Height*10, f.Speed*3.6, colours, bit(f.IsCar), name,
			(f.Box.Min.X+f.Box.Max.X)*65535/2/scene.Width, (f.Box.Min.Y+f.Box.Max.Y)*65535/2/scene.Height,
			f.Box.Dx()*65535/scene.Width, f.Box.Dy()*65535/scene.Height)
	}

	b = append(b, "</objects><events>"...)
	const event = `<event><id>%d</id><type>zone</type><rule_id>%d</rule_id><rule_name>%s</rule_name><rule_type>%s</rule_type>` +
		`<obj_id>%[1]d</obj_id><status>%[5]d</status></event>`
	if t.YardOccupied() {
		before := scene.At(t.Number - 1)
		b = fmt.Appendf(b, event, t.Person().ID, 1, "Yard", "presence", 1+bit(before.YardOccupied()))
	}
	if car := t.Car(); car != nil && car.Crossing {
		b = fmt.Appendf(b, event, car.ID, 2, "Gate", "linecountera", 4)
	}
	b = fmt.Appendf(b, `</events><counts><count><id>0</id><name>Cars</name><val>%d</val></count></counts>`, t.Crossings)
	return fmt.Appendf(b, "<blobmap><w>%d</w><h>%d</h><data>%s</data></blobmap></vca>\n", gridColumns, gridRows, vcasysMap(t))
}

// The motion grid of the cameras that have one.
const (
	cellSize              = 20
	gridColumns, gridRows = scene.Width / cellSize, scene.Height / cellSize
)

func (t tick) cellMoves(cell int) bool {
	corner := image.Pt(cell%gridColumns, cell/gridColumns).Mul(cellSize)
	return t.Moving(image.Rectangle{Min: corner, Max: corner.Add(image.Pt(cellSize, cellSize))})
}

func vcasysMap(t tick) []byte {
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
	data := make([]byte, gridColumns*gridRows/6)
	for i := range data {
		value := 0
		for j := range 6 {
			value |= bit(t.cellMoves(6*i+j)) << j
		}
		data[i] = alphabet[value]
	}
	return data
}
