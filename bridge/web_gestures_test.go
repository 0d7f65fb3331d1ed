package bridge

import (
	"context"
	"fmt"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// A place is in the picture, from 0 to 1.
type place [2]float64

func evaluate[T any](b *browser, expression string) T {
	return testkit.Must(chromedp.Run(b.tab, chromedp.Evaluate[T](expression)))
}

func (b *browser) pixelsOf(p place) (x, y float64) {
	box := evaluate[[]float64](b, `stage.scrollIntoView({block: "nearest"}), (r => [r.left, r.top, r.width, r.height])(shapes.getBoundingClientRect())`)
	return box[0] + p[0]*box[2], box[1] + p[1]*box[3]
}

// mouse presses at the first place, moves through the others, and lets go. With one place that is a click.
func (b *browser) mouse(places ...place) {
	x, y := b.pixelsOf(places[0])
	b.run(chromedp.MouseEvent(chromedp.MouseMoved, x, y), chromedp.MouseEvent(chromedp.MousePressed, x, y, chromedp.ButtonLeft, chromedp.ClickCount(1)))
	for _, p := range places[1:] {
		x, y = b.pixelsOf(p)
		b.run(chromedp.MouseEvent(chromedp.MouseMoved, x, y, chromedp.ButtonLeft))
	}
	b.run(chromedp.MouseEvent(chromedp.MouseReleased, x, y, chromedp.ButtonLeft, chromedp.ClickCount(1)))
}

// finger is mouse for a touch screen.
func (b *browser) finger(places ...place) {
	touch := func(kind input.DispatchTouchEventType, points []*input.TouchPoint) {
		b.run(chromedp.Func(func(ctx context.Context, target *chromedp.Target) error {
			_, err := cdp.Call(ctx, target, input.DispatchTouchEvent, input.DispatchTouchEventParams{Type: kind, TouchPoints: points})
			return err
		}))
	}
	kind := input.DispatchTouchEventType("touchStart")
	for _, p := range places {
		x, y := b.pixelsOf(p)
		touch(kind, []*input.TouchPoint{{X: x, Y: y}})
		kind = "touchMove"
	}
	touch("touchEnd", []*input.TouchPoint{})
}

// fill types over the text of one of the form's fields.
func (b *browser) fill(field, text string) {
	b.run(chromedp.Evaluate[chromedp.Void](fmt.Sprintf("(field => { field.focus(); field.select() })(ruleForm.elements[%q])", field)), chromedp.KeyEvent(text))
}

func (b *browser) click(selector string) {
	b.run(chromedp.Click(chromedp.CSS(selector)))
}
