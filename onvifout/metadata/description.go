package metadata

// A Description says in advance what a camera's documents can hold.
type Description struct {
	Objects, Polygons, Colours, Speed, Position, Heights, Plates, Traits, Grids, PTZ bool
	// Classes and Vehicles are the object and vehicle types to expect.
	Classes, Vehicles []string

	Topics []*Topic
	// Rules are those known before their first event.
	Rules []Rule
}

// A Rule is a named source of events under a topic.
type Rule struct {
	Name  string
	Topic *Topic
}
