// Package tuning holds the sizes from which code takes another way, so that tests can reach that way with small inputs.
package tuning

type threshold struct {
	value        *int
	usual, least int
}

var thresholds []threshold

// Threshold returns a size that is usual unless [Lower] has made it least. It is for the variables of a package.
func Threshold(usual, least int) *int {
	thresholds = append(thresholds, threshold{new(usual), usual, least})
	return thresholds[len(thresholds)-1].value
}

// Lower lowers each threshold for which chosen returns true, until restore is called. Nothing else may be running at either time.
func Lower(chosen func() bool) (restore func()) {
	for _, t := range thresholds {
		if chosen() {
			*t.value = t.least
		}
	}
	return func() {
		for _, t := range thresholds {
			*t.value = t.usual
		}
	}
}
