package bosch

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/internal/bitio"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

const (
	// The histogram has 12 hues, by 4 saturations, by 4 values.
	histogramBins = 12 * 4 * 4

	noHistogram  = 0
	rawHistogram = 255

	// Table 27 is cut off in the specification. Its pattern is followed up to
	// lastInferred; a longer code still says that its bin is nearly all there is.
	lastPublished = 168
	lastInferred  = 235
	// fullSum is what the bins add up to, give or take their rounding.
	fullSum = 255
)

// A code is one of Table 27: the number of codes of each length from 1. From
// where the list ends, there are 16 of each length.
type code struct {
	counts []int
	// zeroLength is that of the code of 0, which is all zeros.
	zeroLength int
}

var codes = [...]code{1: {[]int{1, 0, 1, 2, 2, 2, 4}, 1}, 2: {[]int{0, 1, 0, 0, 8}, 2}}

// readHistogram reads Table 22.
//
//	layout u8 | code u8 | a value for each bin
func readHistogram(o *vendorin.Object, body []byte) error {
	layout, id, data := body[0], int(body[1]), body[2:]
	if id == noHistogram {
		return nil
	}
	// The detail holds pairs of a bin and its value, and serves as the working list.
	histogram := o.Details.AddNumbers("hsv_histogram")
	err := error(nil)
	switch {
	case layout != 0 || id >= len(codes) && id != rawHistogram:
		err = fmt.Errorf("the histogram's layout %d or code %d is unknown", layout, id)
	case id != rawHistogram:
		histogram.Numbers, err = codes[id].appendBins(histogram.Numbers, data)
	case len(data) < histogramBins:
		err = errShort
	default:
		for bin, value := range data[:histogramBins] {
			if value > 0 {
				histogram.Numbers = append(histogram.Numbers, float64(bin), float64(value))
			}
		}
	}
	if err != nil {
		o.Details = o.Details[:len(o.Details)-1]
		return err
	}
	o.Colours = appendColours(o.Colours, histogram.Numbers)
	return nil
}

func (c *code) appendBins(pairs []float64, data []byte) ([]float64, error) {
	r, sum, beforeGuess := bitio.NewReader(data), 0, 0
	for bin := 0; bin < histogramBins; {
		// Most bins are empty, so their codes are passed over in runs.
		if zeros := min(bits.LeadingZeros32(r.Peek(32))/c.zeroLength, histogramBins-bin); zeros > 0 {
			r.Skip(zeros * c.zeroLength)
			bin += zeros
			continue
		}
		value := c.read(&r)
		if value > lastInferred {
			return append(pairs, float64(bin), float64(max(fullSum-sum, value))), checked(&r)
		}
		pairs = append(pairs, float64(bin), float64(value))
		sum += value
		bin++
		if value > lastPublished && beforeGuess == 0 {
			beforeGuess = len(pairs)
		}
	}
	if beforeGuess > 0 && (r.Short() || sum > fullSum+histogramBins/2) {
		return pairs[:beforeGuess], nil // The pattern was wrong, but the largest bin is known.
	}
	return pairs, checked(&r)
}

// read returns the next value, or one past lastInferred without moving on.
func (c *code) read(r *bitio.Reader) int {
	window, first, value := int(r.Peek(24)), 0, 0
	for length := 1; value <= lastInferred-15; length++ {
		count := 16
		if length <= len(c.counts) {
			count = c.counts[length-1]
		}
		if offset := window>>(24-length) - first; offset < count {
			r.Skip(length)
			return value + offset
		}
		first = (first + count) << 1
		value += count
	}
	return lastInferred + 1
}

// appendColours gives each bin the colour of its middle. The least saturated
// bins differ only in a hue that no one can see, and count as four greys.
func appendColours(colours []vendorin.Colour, pairs []float64) []vendorin.Colour {
	sum := 0.0
	for i := 1; i < len(pairs); i += 2 {
		sum += pairs[i]
	}
	for ; len(pairs) > 0; pairs = pairs[2:] {
		c := binColours[int(pairs[0])]
		at := slices.IndexFunc(colours, func(other vendorin.Colour) bool { return other.R == c.R && other.G == c.G && other.B == c.B })
		if at < 0 {
			at = len(colours)
			colours = append(colours, c)
		}
		colours[at].Weight += pairs[1] / sum
	}
	return colours
}

var binColours = func() (colours [histogramBins]vendorin.Colour) {
	for bin := range colours {
		sector := float64(bin/16) / 2
		saturation := float64(bin/4%4*64+32) / 255
		value := float64(bin%4*64 + 32)
		if bin/4%4 == 0 {
			saturation = 0
		}
		channel := func(n float64) uint8 {
			k := math.Mod(n+sector, 6)
			return uint8(math.Round(value * (1 - saturation*max(0, min(k, 4-k, 1)))))
		}
		colours[bin] = vendorin.Colour{R: channel(5), G: channel(3), B: channel(1)}
	}
	return colours
}()
