package camera

import (
	"context"
	"sync"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/panics"
)

// A taskGroup runs goroutines that outlive a request.
type taskGroup struct {
	log     zerolog.Logger
	ctx     context.Context //nolint:containedctx // It is the group's lifetime.
	cancel  context.CancelFunc
	mutex   sync.Mutex
	running sync.WaitGroup
}

func newTaskGroup(log zerolog.Logger) *taskGroup {
	ctx, cancel := context.WithCancel(context.Background())
	return &taskGroup{log: log, ctx: ctx, cancel: cancel}
}

// start does nothing once the group has stopped.
func (g *taskGroup) start(task func()) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	if g.ctx.Err() == nil {
		g.running.Go(func() {
			defer panics.Contain(g.log, func() {})
			task()
		})
	}
}

func (g *taskGroup) stop() {
	g.mutex.Lock()
	g.cancel()
	g.mutex.Unlock()
	g.running.Wait()
}
