// Package h264 is a lossless Baseline encoder without compression: a
// macroblock that changed is sent as I_PCM, and any other as P_Skip. An
// Encoder belongs to one goroutine.
package h264

import (
	"bytes"
	"image"
)

const (
	frameNumberBits = 8
	pcmInISlice     = 25
	pcmInPSlice     = 30
)

// An Encoder makes one stream. Its width and height are multiples of 16.
type Encoder struct {
	Width, Height, FrameRate int

	previous    *image.YCbCr
	frameNumber uint
	idrID       int
}

// SPS returns the sequence parameter set.
func (e *Encoder) SPS() []byte {
	w := bitWriter{data: []byte{0x67, 66, 0xC0, 41}} // Constrained Baseline, level 4.1
	w.golomb(0, frameNumberBits-4, 2, 1)             // id, frame_num's size, shown in decoding order, one reference
	w.bits(1, 0)                                     // no gaps in frame_num
	w.golomb(e.Width/16-1, e.Height/16-1)
	w.bits(4, 0b1101)       // frames only, direct_8x8_inference, no cropping, VUI
	w.bits(8, 0b001_101_10) // a signal of unspecified format, in JPEG's full range
	w.bits(2, 0b01)         // timing follows
	w.bits(32, 1)
	w.bits(32, uint(2*e.FrameRate))
	w.bits(6, 0b1000_11)         // a fixed rate, no HRD, restrictions follow
	w.golomb(0, 0, 15, 15, 0, 1) // no reordering, so that players show each picture at once
	return w.unit()
}

// PPS returns the picture parameter set.
func (e *Encoder) PPS() []byte {
	w := bitWriter{data: []byte{0x68}}
	w.golomb(0, 0)    // its id and the SPS's
	w.bits(2, 0)      // CAVLC, no field order
	w.golomb(0, 0, 0) // one slice group, one reference in each list
	w.bits(3, 0)      // no weighted prediction
	w.golomb(0, 0, 0) // quantiser offsets
	w.bits(3, 0b100)  // slices control the deblocking filter
	return w.unit()
}

// Encode returns the NAL units of a 4:2:0 picture, which must not change
// afterwards. The first picture is always an IDR. Passing the same picture
// again costs next to nothing.
func (e *Encoder) Encode(picture *image.YCbCr, idr bool) [][]byte {
	previous := e.previous
	e.previous = picture
	if idr || previous == nil {
		return [][]byte{e.SPS(), e.PPS(), e.idrSlice(picture)}
	}
	return [][]byte{e.pSlice(picture, previous)}
}

func (e *Encoder) macroblocks() int {
	return e.Width / 16 * (e.Height / 16)
}

func (e *Encoder) idrSlice(picture *image.YCbCr) []byte {
	e.frameNumber = 0
	e.idrID ^= 1
	w := bitWriter{data: make([]byte, 0, 400*e.macroblocks())}
	w.bits(8, 0x65)
	w.golomb(0, 7, 0) // first macroblock, I slice, PPS
	w.bits(frameNumberBits, e.frameNumber)
	w.golomb(e.idrID)
	w.bits(2, 0)   // the default marking of references
	w.golomb(0, 1) // quantiser offset, no deblocking
	var samples []byte
	for macroblock := range e.macroblocks() {
		w.golomb(pcmInISlice)
		samples = e.appendSamples(samples[:0], picture, macroblock)
		w.bytes(samples)
	}
	return w.unit()
}

func (e *Encoder) pSlice(picture, previous *image.YCbCr) []byte {
	e.frameNumber++
	w := bitWriter{data: []byte{0x41}}
	w.golomb(0, 5, 0) // first macroblock, P slice, PPS
	w.bits(frameNumberBits, e.frameNumber)
	w.bits(3, 0)   // the default number, order and marking of references
	w.golomb(0, 1) // quantiser offset, no deblocking
	skipped := 0
	var now, before []byte
	for macroblock := range e.macroblocks() {
		if picture != previous {
			now = e.appendSamples(now[:0], picture, macroblock)
			before = e.appendSamples(before[:0], previous, macroblock)
		}
		if bytes.Equal(now, before) {
			skipped++
			continue
		}
		w.golomb(skipped, pcmInPSlice)
		w.bytes(now)
		skipped = 0
	}
	if skipped > 0 {
		w.golomb(skipped)
	}
	return w.unit()
}

// appendSamples appends a macroblock in the order of I_PCM.
func (e *Encoder) appendSamples(samples []byte, picture *image.YCbCr, macroblock int) []byte {
	x := macroblock % (e.Width / 16) * 16
	y := macroblock / (e.Width / 16) * 16
	for row := range 16 {
		samples = append(samples, picture.Y[picture.YOffset(x, y+row):][:16]...)
	}
	for _, plane := range [][]byte{picture.Cb, picture.Cr} {
		for row := range 8 {
			samples = append(samples, plane[picture.COffset(x, y+2*row):][:8]...)
		}
	}
	return samples
}
