package conformance

// IDs returns those of all cases.
func IDs() []string {
	var ids []string
	for _, c := range allCases() {
		ids = append(ids, c.id)
	}
	return ids
}
