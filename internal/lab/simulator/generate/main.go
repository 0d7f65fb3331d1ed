// Command generate writes the simulator's clip. It needs ffmpeg with libx264.
package main

import (
	"bytes"
	"fmt"
	"log"
	"os"
	"os/exec"
	"strconv"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/scene"
)

func main() {
	var pictures bytes.Buffer
	for number := range scene.Frames {
		moment := scene.At(number)
		pictures.Write(moment.Draw().Pix)
	}
	rate := strconv.Itoa(scene.FrameRate)
	ffmpeg := exec.Command("ffmpeg", "-v", "error", "-y", //nolint:gosec // The arguments are constants.
		"-f", "rawvideo", "-pix_fmt", "rgba", "-s", fmt.Sprintf("%dx%d", scene.Width, scene.Height), "-r", rate, "-i", "pipe:0",
		"-c:v", "libx264", "-profile:v", "baseline", "-pix_fmt", "yuv420p", "-preset", "veryslow", "-crf", "27",
		// One slice a picture, a key frame each second, and no SEI of the encoder's own.
		"-threads", "1", "-refs", "1", "-g", rate, "-sc_threshold", "0", "-bsf:v", "filter_units=remove_types=6", "clip.h264")
	ffmpeg.Stdin = &pictures
	ffmpeg.Stderr = os.Stderr
	if err := ffmpeg.Run(); err != nil {
		log.Fatal(err)
	}
}
