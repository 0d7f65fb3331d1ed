package conformance_test

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/conformance"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// The columns of the manual's table, after the group.
const (
	passed = iota
	notApplicable
	failed
	notImplemented
	columns
)

var tableRow = regexp.MustCompile(`(?m)^\| ([A-Z][A-Z0-9_]*(?:-\d+)+)-… \|(.*)\|$`)

// A group has the column of each case whose id differs only in the last number.
type group map[int]int

func parseGroup(cells string) group {
	g := group{}
	for column, cell := range strings.Split(cells, "|") {
		for _, span := range regexp.MustCompile(`(\d+)(?:–(\d+))?`).FindAllStringSubmatch(cell, -1) {
			for number := testkit.Must(strconv.Atoi(span[1])); number <= testkit.Must(strconv.Atoi(cmp.Or(span[2], span[1]))); number++ {
				g[number] = column
			}
		}
	}
	return g
}

func (g group) String() string {
	var cells [columns][]string
	numbers := slices.Sorted(maps.Keys(g))
	for len(numbers) > 0 {
		first, length := numbers[0], 1
		for length < len(numbers) && numbers[length] == first+length && g[first+length] == g[first] {
			length++
		}
		span := strconv.Itoa(first)
		if length > 1 {
			span += fmt.Sprint("–", first+length-1)
		}
		cells[g[first]] = append(cells[g[first]], span)
		numbers = numbers[length:]
	}
	row := ""
	for _, cell := range cells {
		row += strings.TrimRight(" "+strings.Join(cell, ", "), " ") + " |"
	}
	return row
}

// checkManual holds the manual's table to results. A case has passed if it did so on any camera.
// With UPDATE_MANUAL=1 it rewrites the table instead.
func checkManual(t *testing.T, results []conformance.Result) {
	t.Helper()
	actual := map[string]int{}
	for _, r := range results {
		column := map[conformance.Outcome]int{conformance.Passed: passed, conformance.Skipped: notApplicable, conformance.Failed: failed}[r.Outcome]
		if _, known := actual[r.ID]; !known || column != notApplicable {
			actual[r.ID] = column
		}
	}

	path, update := testkit.Root("docs/conformance.md"), os.Getenv("UPDATE_MANUAL") != ""
	manual := tableRow.ReplaceAllStringFunc(string(testkit.Must(os.ReadFile(path))), func(row string) string {
		parts := tableRow.FindStringSubmatch(row)
		g := parseGroup(parts[2])
		for number := range g {
			id := fmt.Sprint(parts[1], "-", number)
			if column, ran := actual[id]; ran {
				g[number] = column
				delete(actual, id)
			} else if !slices.Contains(conformance.IDs(), id) {
				g[number] = notImplemented
			}
		}
		right := "| " + parts[1] + "-… |" + g.String()
		if right != row && !update {
			t.Errorf("docs/conformance.md has the first row, and UPDATE_MANUAL=1 writes the second:\n%s\n%s", row, right)
		}
		return right
	})
	for id := range actual {
		if !strings.Contains(manual, "| "+id+" |") {
			t.Errorf("docs/conformance.md does not list %s", id)
		}
	}
	if update {
		testkit.Check(os.WriteFile(path, []byte(manual), 0o644))
	}
}

// spans writes ids as the manual does, such as RTSS-1-1-31–33, 45.
func spans(ids []string) string {
	var names []string
	groups := map[string]group{}
	for _, id := range ids {
		at := strings.LastIndex(id, "-") + 1
		name := id[:at]
		if groups[name] == nil {
			groups[name] = group{}
			names = append(names, name)
		}
		groups[name][testkit.Must(strconv.Atoi(id[at:]))] = passed
	}
	for i, name := range names {
		names[i] += strings.Trim(groups[name].String(), " |")
	}
	return strings.Join(names, "; ")
}

func TestManualListsThePartialCases(t *testing.T) {
	table := "| Cases | Leave out | When |\n|---|---|---|\n"
	for _, o := range conformance.Omissions() {
		for _, id := range o.IDs {
			testkit.Equal(t, id+" is a case", slices.Contains(conformance.IDs(), id), true)
		}
		table += fmt.Sprintf("| %s | %s | %s |\n", spans(o.IDs), o.Steps, cmp.Or(o.When, "always"))
	}
	manual := string(testkit.Must(os.ReadFile(testkit.Root("docs/conformance.md"))))
	if !strings.Contains(manual, table+"\n") {
		t.Errorf("docs/conformance.md must have this table:\n%s", table)
	}
}
