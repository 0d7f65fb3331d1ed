package vendorin

// An Event is a notification under a topic of the source's own, which no
// SignalKind stands for.
type Event struct {
	// Topic is a path whose first step has a prefix, as in "tnsaxis:Storage/Alert".
	Topic string
	// Namespaces holds those of the topic's prefixes that the source has declared.
	Namespaces map[string]string
	// Property says that the event gives a state, and Gone that the state no longer exists.
	Property, Gone    bool
	Source, Key, Data []Item
	// State is the index in Data of the item that says on or off, if one does.
	State Optional[int]
	// Active is what that item says.
	Active bool
}

// An Item is a named value of an Event.
type Item struct {
	Name, Value string
}
