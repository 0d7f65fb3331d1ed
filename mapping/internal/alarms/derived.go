package alarms

import (
	"slices"
	"time"

	"github.com/onvif-bridge/onvif-bridge/onvifout/metadata"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// motionRepeat is how often motion is said again for a recorder that ends it by itself.
const motionRepeat = 20 * time.Second

// maxClassStates bounds the classes that get a state each.
const maxClassStates = 64

// derived holds the detectors that are the mapper's own.
type derived struct {
	motion, classes, videoOutage, metadataOutage *detector
	// classStates are by ONVIF class, for the recorders that want a state for each.
	classStates map[string]*detector
	classOrder  []string
	// hasMotionFlag and reportsMotion say that the source detects motion itself, as its format or a signal has shown.
	hasMotionFlag, reportsMotion bool

	inView []string
}

func newDerived() derived {
	own := func(kind vendorin.SignalKind) *detector {
		return newDetector(detectorKey{meaning: meaning{kind: kind}})
	}
	d := derived{
		motion: own(vendorin.Motion), classes: own(vendorin.ClassesInView),
		videoOutage: own(vendorin.NoVideo), metadataOutage: own(vendorin.NoMetadata),
		classStates: map[string]*detector{},
	}
	d.motion.told = true // Some clients learn of a sensor only from its first message.
	return d
}

func (d *derived) noteState(of *detector) {
	d.reportsMotion = d.reportsMotion || of.key.kind == vendorin.Motion
}

func (a *Alarms) set(d *detector, active bool) {
	if !d.told || d.active != active {
		d.told = true
		d.switchTo(active)
		a.touch(d)
	}
}

// SetOutage says which of the camera's connections are down.
func (a *Alarms) SetOutage(isVideoDown, isMetadataDown bool) {
	a.set(a.derived.videoOutage, isVideoDown)
	a.set(a.derived.metadataOutage, isMetadataDown)
}

// derive works out motion and the classes in view. They follow the live
// tracks, so a frame that misses an object changes nothing.
func (a *Alarms) derive() {
	d := &a.derived
	d.inView = a.scene.AppendClasses(d.inView[:0])
	slices.Sort(d.inView)

	a.set(d.motion, !d.hasMotionFlag && !d.reportsMotion && a.scene.IsMoving())
	if !slices.Equal(d.inView, d.classes.cause.classes) {
		d.classes.cause.classes = slices.Clone(d.inView)
		d.classes.switchTo(len(d.inView) > 0)
		a.touch(d.classes)
	}
	if a.catalogue.needs.hasClassStates() {
		a.deriveClassStates()
	}
}

func (a *Alarms) deriveClassStates() {
	inView := a.derived.inView
	for _, d := range a.detectors {
		if d.key.kind == vendorin.ClassesInView && d.isShown() && len(d.properties) > 0 {
			inView = append(inView, d.cause.classes...)
		}
	}
	for _, class := range inView {
		a.addClassState(class)
	}
	for _, class := range a.derived.classOrder {
		a.set(a.derived.classStates[class], slices.Contains(inView, class))
	}
}

func (a *Alarms) addClassState(class string) {
	d := &a.derived
	if d.classStates[class] == nil && len(d.classStates) < maxClassStates {
		d.classStates[class] = newDetector(detectorKey{meaning: meaning{kind: classStateKind}, name: class})
		d.classOrder = append(d.classOrder, class)
		a.connect(d.classStates[class])
	}
}

// repeatMotion is for recorders that end motion by a timer of their own.
func (a *Alarms) repeatMotion() {
	if !a.catalogue.needs.repeatedMotion {
		return
	}
	p := a.properties[a.router.motionKey()]
	if p != nil && p.told.on && a.out.instant >= p.toldAt.Add(motionRepeat) {
		p.tell(&a.out, metadata.Changed, p.told)
	}
}
