package child

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/pprof"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/bridge"
	"github.com/onvif-bridge/onvif-bridge/internal/heap"
)

// A Role does a task, and calls ready when there is something to measure.
type Role func(ctx context.Context, task []string, ready func(bridge.Addresses)) error

// A request has one field set, to the prefix of the files to write.
type request struct {
	Profile, Footprint string
}

// Play is the child's side of Start.
func Play(role Role) error {
	input := json.NewDecoder(os.Stdin)
	var task []string
	if err := input.Decode(&task); err != nil || role == nil {
		return errors.New("-role is for the benchmark's own use")
	}
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	go func() {
		defer cancel()
		if err := serve(input); err != nil {
			fmt.Fprintln(os.Stderr, err)
		}
	}()
	err := role(ctx, task, func(a bridge.Addresses) { _ = json.NewEncoder(os.Stdout).Encode(a) }) // The parent notices a failure.
	if err == nil {
		<-ctx.Done()
	}
	return err
}

// serve answers the parent until the input ends, however it does.
func serve(input *json.Decoder) (err error) {
	profile := ""
	for err == nil {
		var r request
		if input.Decode(&r) != nil {
			break
		}
		if r.Profile != "" {
			profile = r.Profile
			err = startCPUProfile(profile + ".cpu")
		} else {
			err = tellFootprint(r.Footprint)
		}
	}
	if err != nil || profile == "" {
		return err
	}
	pprof.StopCPUProfile()
	runtime.GC()
	return writeProfile("heap", profile+".heap", 0)
}

// startCPUProfile leaves the file open until the process ends.
func startCPUProfile(path string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return pprof.StartCPUProfile(file)
}

func writeProfile(name, path string, debug int) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(pprof.Lookup(name).WriteTo(file, debug), file.Close())
}

func tellFootprint(prefix string) error {
	runtime.GC()
	runtime.GC() // Pools last for two.
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	f := Footprint{Heap: float64(memory.HeapAlloc) / 1e6, Goroutines: runtime.NumGoroutine()}
	return errors.Join(writeProfile("heap", prefix+".heap", 0), writeProfile("goroutine", prefix+".goroutines", 1), json.NewEncoder(os.Stdout).Encode(f))
}

// Bridge is the role of the product. Its task is the path of a configuration, and perhaps that of a log.
func Bridge(ctx context.Context, task []string, ready func(bridge.Addresses)) error {
	config, err := bridge.LoadConfig(task[0])
	if err != nil {
		return err
	}
	options := bridge.Options{Ready: ready}
	if len(task) > 1 {
		log, err := os.Create(task[1])
		if err != nil {
			return err
		}
		defer log.Close()
		options.Log = zerolog.New(log).Level(zerolog.InfoLevel).With().Timestamp().Logger()
	}
	go heap.Pace(ctx) // As the command does.
	return bridge.Run(ctx, config, options)
}
