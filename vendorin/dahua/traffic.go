package dahua

import (
	"cmp"
	"encoding/json"
	"slices"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/loose"
)

// plateIDs keeps the id of a plate apart from its vehicle's.
const plateIDs vendorin.ID = 1 << 40

// traffic are the fields that a traffic event has beside Object, which is its plate.
type traffic struct {
	Vehicle    json.RawMessage
	TrafficCar struct {
		PlateNumber, Country, VehicleSign string
		VehicleBoundingBox                []float64
	}
}

// A passage is one vehicle and its plate. Either may be empty.
type passage struct {
	vehicle, plate target
}

func (p passage) exists() bool {
	return p.plate.Text != "" || p.vehicle.box().Valid
}

func (p passage) isOf(t *target) bool {
	return t.ObjectID == p.vehicle.ObjectID && t.ObjectType == p.vehicle.ObjectType
}

// passage returns nothing for an event that only lists targets, which may be the plates of several vehicles.
func (e *event) passage(targets []target) (p passage) {
	car := &e.TrafficCar
	if at := slices.IndexFunc(targets, func(t target) bool { return t.ObjectType == "Plate" }); at >= 0 {
		p.plate = targets[at]
	}
	if e.Vehicle == nil && car.PlateNumber == "" && (len(targets) > 1 || p.plate.box().Valid) {
		return passage{}
	}
	p.plate.Text = cmp.Or(loose.PlateNumber(p.plate.Text), loose.PlateNumber(car.PlateNumber))
	p.vehicle = parseTarget(e.Vehicle)
	if at := slices.IndexFunc(targets, func(t target) bool { return t.ObjectType == "Vehicle" }); at >= 0 && e.Vehicle == nil {
		p.vehicle = targets[at]
	}
	p.vehicle.ObjectType = cmp.Or(p.vehicle.ObjectType, "Vehicle")
	if !p.vehicle.box().Valid {
		p.vehicle.BoundingBox = car.VehicleBoundingBox
	}
	return p
}

// addPassage makes the plate a part of its vehicle, whose id it shares in the device.
func (d *decoder) addPassage(e *event, p passage) {
	id := vendorin.ID(cmp.Or(p.vehicle.ObjectID, p.plate.ObjectID))
	if id == 0 {
		id = loose.ID(e.index, "vehicle", p.plate.Text)
	}
	o := d.addTarget(id, &p.vehicle)
	if brand := cmp.Or(p.vehicle.Text, e.TrafficCar.VehicleSign); brand != "Unknown" {
		o.Brand = brand
	}
	if p.plate.box().Valid {
		o = d.addTarget(id^plateIDs, &p.plate)
		o.Parent = vendorin.Some(id)
	}
	o.Plate = vendorin.Plate{Number: p.plate.Text, Likelihood: loose.Percent(p.plate.Confidence)}
	if e.TrafficCar.Country != "Unknown" {
		o.Plate.Country = e.TrafficCar.Country
	}
}
