// Package nearest finds the word that a user probably meant.
//
// It keeps no state, so any goroutine may call it.
package nearest

import "strings"

// Of returns the choice that the fewest edits turn word into, and their
// number. Letter case is ignored.
func Of(word string, choices []string) (best string, edits int) {
	for i, choice := range choices {
		d := distance([]rune(strings.ToLower(word)), []rune(strings.ToLower(choice)))
		if i == 0 || d < edits {
			best = choice
			edits = d
		}
	}
	return best, edits
}

// distance is Levenshtein's.
func distance(a, b []rune) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		diagonal := row[0]
		row[0] = i + 1
		for j := range b {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
