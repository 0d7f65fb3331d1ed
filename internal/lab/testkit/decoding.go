package testkit

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"encoding/xml"
	"errors"
	"flag"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// Hex reads bytes written in hexadecimal, with any spacing and // comments.
func Hex(text string) []byte {
	var digits strings.Builder
	for line := range strings.Lines(text) {
		code, _, _ := strings.Cut(line, "//")
		digits.WriteString(strings.Join(strings.Fields(code), ""))
	}
	return Must(hex.DecodeString(digits.String()))
}

// Text is a whole text as one payload.
func Text(text string) vendorin.Payload {
	return vendorin.Payload{Carrier: vendorin.Stream, Data: []byte(text), End: true}
}

// Decode returns copies of the frames in payloads, and all errors.
func Decode(format vendorin.Format, options vendorin.Options, payloads ...vendorin.Payload) (frames []vendorin.Frame, errs error) {
	decoder := Must(format.NewDecoder(options))
	for _, p := range payloads {
		errs = errors.Join(errs, decoder.Decode(&p, func(f *vendorin.Frame) {
			var copied vendorin.Frame
			Check(json.Unmarshal(describe(f), &copied))
			frames = append(frames, copied)
		}))
	}
	return frames, errs
}

// describe makes empty and nil slices alike.
func describe[T any](value T) []byte {
	return bytes.ReplaceAll(Must(json.Marshal(value)), []byte("[]"), []byte("null"))
}

// Equal fails the test unless two values are the same, numbers to a millionth.
func Equal[T any](tb interface {
	Helper()
	Errorf(format string, args ...any)
}, what string, got, want T,
) {
	tb.Helper()
	if bytes.Equal(describe(got), describe(want)) {
		return
	}
	a := json.NewDecoder(bytes.NewReader(describe(got)))
	b := json.NewDecoder(bytes.NewReader(describe(want)))
	for {
		x, errX := a.Token()
		y, errY := b.Token()
		p, isNumber := x.(float64)
		q, alsoNumber := y.(float64)
		if errX != nil && errY != nil {
			return
		}
		if x != y && (!isNumber || !alsoNumber || math.Abs(p-q) > 1e-6) {
			tb.Errorf("%s:\n got %.2000s\nwant %.2000s", what, describe(got), describe(want))
			return
		}
	}
}

// Fails fails the test unless err mentions a text.
func Fails(tb testing.TB, err error, text string) {
	tb.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		tb.Errorf("got the error %v, want one with %q", err, text)
	}
}

// Detail returns the first detail of a name, or an empty one.
func Detail(details vendorin.Details, name string) vendorin.Detail {
	if at := slices.IndexFunc(details, func(d vendorin.Detail) bool { return d.Name == name }); at >= 0 {
		return details[at]
	}
	return vendorin.Detail{}
}

// Signals returns a frame's signals of one kind.
func Signals(f *vendorin.Frame, kind vendorin.SignalKind) []vendorin.Signal {
	return slices.DeleteFunc(slices.Clone(f.Signals), func(s vendorin.Signal) bool { return s.Kind != kind })
}

// Active reports whether a frame has a signal of that kind that is on.
func Active(f *vendorin.Frame, kind vendorin.SignalKind) bool {
	return slices.ContainsFunc(Signals(f, kind), func(s vendorin.Signal) bool { return s.Active })
}

// Property runs a property test, from a fixed seed unless -rapid.seed gives another.
func Property(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if seed := flag.Lookup("rapid.seed"); seed.Value.String() == "0" {
		Check(errors.Join(seed.Value.Set("1"), flag.Set("rapid.nofailfile", "true")))
	}
	rapid.Check(t, property)
}

// AnySplit checks that a stream gives the same frames wherever it is cut.
func AnySplit(t *testing.T, format vendorin.Format, options vendorin.Options, stream string) {
	t.Helper()
	want, err := Decode(format, options, Text(stream))
	if err != nil || len(want) < 2 {
		t.Fatalf("the whole stream gives %d frames and the error %v", len(want), err)
	}
	Property(t, func(t *rapid.T) {
		var payloads []vendorin.Payload
		longest := rapid.SampledFrom([]int{1, 7, 200}).Draw(t, "longest")
		for rest := []byte(stream); len(rest) > 0; {
			n := min(len(rest), rapid.IntRange(1, longest).Draw(t, "size"))
			payloads = append(payloads, vendorin.Payload{Carrier: vendorin.Stream, Data: rest[:n], End: n == len(rest)})
			rest = rest[n:]
		}
		got, err := Decode(format, options, payloads...)
		if err != nil {
			t.Fatal(err)
		}
		Equal(t, "frames", got, want)
	})
}

// Cut separates the payloads in the input of a Robustness.
const Cut = "\xFE\xFD"

// Robustness checks that whatever a decoder accepts comes out as valid XML.
type Robustness struct {
	Format  vendorin.Format
	Options vendorin.Options
	// Seeds are good inputs by carrier, with Cut between payloads.
	Seeds map[vendorin.Carrier][]byte
}

func (r Robustness) convert(carrier vendorin.Carrier, input []byte, flags uint16) (documents [][]byte) {
	decoder := Must(r.Format.NewDecoder(r.Options))
	mapper := mapping.New(r.Format, mapping.Options{})
	for i, data := range bytes.Split(input, []byte(Cut)) {
		bits := flags >> (2 * (i % 8))
		p := vendorin.Payload{Carrier: carrier, Data: data, End: bits&1 == 0, Lost: bits&2 != 0, Timestamp: uint32(i / 2 * 3600)}
		_ = decoder.Decode(&p, func(f *vendorin.Frame) { // Damage is what is expected here.
			at := f.Time
			if at.IsZero() {
				at = time.Unix(int64(i), 0)
			}
			document, _ := mapper.Map(f, at)
			documents = append(documents, document.Append(nil))
		})
	}
	return documents
}

// Fuzz is the body of a fuzz target.
func (r Robustness) Fuzz(f *testing.F) {
	f.Helper()
	for carrier, seed := range r.Seeds {
		f.Add(uint8(carrier), seed, uint16(0))
	}
	f.Fuzz(func(t *testing.T, carrier uint8, input []byte, flags uint16) {
		for _, document := range r.convert(vendorin.Carrier(carrier), input, flags) {
			WellFormed(t, document)
		}
	})
}

// Mutate damages the seeds in many ways, and has the schema judge the results.
func (r Robustness) Mutate(t *testing.T) {
	t.Helper()
	var documents [][]byte
	for carrier, seed := range r.Seeds {
		random := rand.New(rand.NewPCG(1, uint64(carrier)))
		for range 400 {
			input := bytes.Clone(seed)
			for range 1 + random.IntN(3) {
				const likely = "0189-.e<>&\"\x00\xFF"
				input[random.IntN(len(input))] = [...]byte{byte(random.Uint32()), likely[random.IntN(len(likely))]}[random.IntN(2)]
			}
			documents = append(documents, r.convert(carrier, input, 0)...)
		}
	}
	if len(documents) < 100 {
		t.Fatalf("only %d documents came through", len(documents))
	}
	for _, document := range documents {
		WellFormed(t, document)
	}
	Validate(t, documents...)
}

// WellFormed checks that a document is XML, on one line.
func WellFormed(tb testing.TB, document []byte) {
	tb.Helper()
	decoder := xml.NewDecoder(bytes.NewReader(document))
	for {
		if _, err := decoder.Token(); errors.Is(err, io.EOF) && !bytes.ContainsAny(document, "\r\n") {
			return
		} else if err != nil {
			tb.Fatalf("%v in %q", err, document)
		}
	}
}
