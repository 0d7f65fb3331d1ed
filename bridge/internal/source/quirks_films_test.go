package source_test

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"image"
	"image/jpeg"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
)

const (
	filmLength  = 20
	keyInterval = 5
	slicesEach  = 4
)

// A picture is its NAL units or, in JPEG and MPEG-4, a single part.
type picture = [][]byte

// A film is what a mock camera sends in a loop.
type film struct {
	codec    media.Codec
	pictures []picture
	// file holds the same, if an encoder has made it.
	file string
}

// madeUpFilms makes each film once. If all rows made their own at the start, they would starve each other's cameras.
var madeUpFilms = filmCache{films: map[string]film{}}

type filmCache struct {
	mutex sync.Mutex
	films map[string]film
}

func (c *filmCache) get(codec media.Codec, width int) film {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	key := fmt.Sprint(codec, width)
	if c.films[key].pictures == nil {
		c.films[key] = madeUpFilm(codec, width)
	}
	return c.films[key]
}

// madeUpFilm has real headers, and slices that only look like slices. No two pictures are the same.
func madeUpFilm(codec media.Codec, width int) film {
	f := film{codec: codec}
	for n := range filmLength {
		switch codec {
		case media.JPEG:
			f.pictures = append(f.pictures, picture{noisyJPEG(width, n)})
		case media.MPEG4:
			f.pictures = append(f.pictures, picture{madeUpMPEG4(n)})
		default:
			f.pictures = append(f.pictures, madeUpNALs(codec, n))
		}
	}
	return f
}

func madeUpNALs(codec media.Codec, n int) picture {
	sets := simulator.Clip()[0][:2]
	// The first slice's header, and then the others'.
	key := []string{"65 88", "65 42"}
	predicted := []string{"41 9A", "41 46"}
	if codec == media.H265 {
		sets = picture{
			testkit.Hex("40010c01ffff01600000030090000003000003001e959809"),
			testkit.Hex("42010101600000030090000003000003001ea010206165959a4932bc05a02000000300200000030321"),
			testkit.Hex("4401c172b42240"),
		}
		key = []string{"2801 AF", "2801 2F"}
		predicted = []string{"0201 D0", "0201 50"}
	}
	var units picture
	headers := predicted
	if n%keyInterval == 0 {
		units = slices.Clone(sets)
		headers = key
	}
	for i := range slicesEach {
		units = append(units, append(testkit.Hex(headers[min(i, 1)]), filler(n, []int{2000, 90, 80, 1500}[i])...))
	}
	return units
}

func madeUpMPEG4(n int) []byte {
	header := "000001B6 50"
	if n%keyInterval == 0 {
		header = "000001B0 01 000001B5 09 00000100 00000120 00C48D8800CD0204061443 000001B6 10"
	}
	return append(testkit.Hex(header), filler(n, 3000)...)
}

func filler(n, size int) []byte {
	var data []byte
	for i := 0; len(data) < size; i++ {
		data = fmt.Appendf(data, "%d.%d ", n, i)
	}
	return data
}

func noisyJPEG(width, n int) []byte {
	noise := image.NewRGBA(image.Rect(0, 0, width, 32))
	for i := range noise.Pix {
		noise.Pix[i] = byte((i + n) * i >> 3)
	}
	var out bytes.Buffer
	testkit.Check(jpeg.Encode(&out, noise, nil))
	return out.Bytes()
}

// encodedFilm is the same kind of film from ffmpeg's encoders.
func encodedFilm(t *testing.T, codec media.Codec, options ...string) film {
	t.Helper()
	encoder := map[media.Codec]string{
		media.H264:  "libx264 -bf 0 -slices 4 -threads 1 -bsf:v filter_units=remove_types=6 -f h264",
		media.H265:  "libx265 -x265-params bframes=0:slices=2:open-gop=0:info=0:repeat-headers=1:pools=1:frame-threads=1:log-level=none -f hevc",
		media.MPEG4: "mpeg4 -f m4v",
		media.JPEG:  "mjpeg -pix_fmt yuvj420p -f mjpeg",
	}[codec]
	command := fmt.Sprintf("-v error -f lavfi -i testsrc2=s=320x240:r=25 -frames:v %d -g %d -c:v %s", filmLength, keyInterval, encoder)
	stream := testkit.Run(t, nil, testkit.Tool(t, "ffmpeg"), slices.Concat(strings.Fields(command), options, []string{"-"})...)
	f := film{codec: codec, file: testkit.WriteFile(t, "film."+encoder[strings.LastIndex(encoder, " ")+1:], stream)}
	if codec == media.JPEG {
		for _, one := range bytes.SplitAfter(stream, []byte{0xFF, 0xD9})[:filmLength] {
			f.pictures = append(f.pictures, picture{one})
		}
		return f
	}

	ended := true
	for _, unit := range bytes.Split(stream, []byte{0, 0, 1})[1:] {
		isSlice, startsPicture := unit[0] == 0xB6, true
		if codec != media.MPEG4 {
			isSlice, startsPicture = media.Boundary(codec, unit)
		}
		if ended && startsPicture {
			f.pictures = append(f.pictures, nil)
		}
		ended = isSlice
		last := &f.pictures[len(f.pictures)-1]
		if codec == media.MPEG4 {
			*last = picture{slices.Concat(slices.Concat(*last...), []byte{0, 0, 1}, unit)}
		} else {
			*last = append(*last, bytes.TrimRight(unit, "\x00"))
		}
	}
	return f
}

// setCount is the number of parameter sets that lead a key frame.
func (f film) setCount() int {
	return map[media.Codec]int{media.H264: 2, media.H265: 3}[f.codec]
}

// cutSets parts the parameter sets at the head of a picture from the rest.
func (f film) cutSets(p picture) (sets, rest picture) {
	isSet := func(unit []byte) bool {
		return slices.ContainsFunc(f.pictures[0][:f.setCount()], func(set []byte) bool { return bytes.Equal(set, unit) })
	}
	count := 0
	for count < len(p) && isSet(p[count]) {
		count++
	}
	return p[:count], p[count:]
}

// describe fills in an SDP's {VPS}, {SPS} and {PPS}.
func (f film) describe(medias string) string {
	names := []string{"{VPS}", "{SPS}", "{PPS}"}[3-f.setCount():]
	for i, name := range names {
		medias = strings.ReplaceAll(medias, name, base64.StdEncoding.EncodeToString(f.pictures[0][i]))
	}
	return medias
}
