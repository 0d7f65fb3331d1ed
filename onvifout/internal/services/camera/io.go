package camera

import "slices"

// Inputs returns the tokens of the digital inputs.
func (s *State) Inputs() []string { return s.tokensOf("tns1:Device/Trigger/DigitalInput") }

// Relays returns the tokens of the relays: those that can be switched, or else those that the source reports.
func (s *State) Relays() []string {
	var tokens []string
	for _, relay := range s.Controls().Relays {
		tokens = append(tokens, TokenOf(relay))
	}
	if tokens == nil {
		return s.tokensOf("tns1:Device/Trigger/Relay")
	}
	return tokens
}

// tokensOf returns the inputs or relays that the source has reported.
func (s *State) tokensOf(topic string) []string {
	var tokens []string
	for _, state := range s.Broker.States() {
		if state.Topic.Name == topic && len(state.Source) > 0 {
			tokens = append(tokens, state.Source[0].Value)
		}
	}
	slices.Sort(tokens)
	return tokens
}
