package conformance

// IDs returns those of all cases.
func IDs() []string {
	var ids []string
	for _, c := range allCases() {
		ids = append(ids, c.ID)
	}
	return ids
}

// An Omission is a row of the manual's table of partial cases.
type Omission struct {
	IDs         []string
	Steps, When string
}

// Omissions returns all that the suite has.
func Omissions() []Omission {
	var rows []Omission
	for _, o := range omissions() {
		rows = append(rows, Omission{o.ids, o.steps, o.when})
	}
	return rows
}
