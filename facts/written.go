package facts

import (
	"cmp"
	"sync"

	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

// writtenColumns has a cell of each kind that was written in each column, to tell how the column would read back.
type writtenColumns struct {
	mu      sync.Mutex
	samples []map[cellKind]term.Term
}

func (w *writtenColumns) note(argument int, t term.Term) {
	kind := kindOf(values.Of(t)) &^ (commentedCell | decomposedCell)
	w.mu.Lock()
	defer w.mu.Unlock()
	for len(w.samples) <= argument {
		w.samples = append(w.samples, map[cellKind]term.Term{})
	}
	if w.samples[argument][kind] == nil {
		w.samples[argument][kind] = t
	}
}

// checkColumns refuses a table in which a name would read back as a number or a missing value, or a float as a name.
func (n *notation) checkColumns() error {
	for _, has := range n.written.samples {
		float, isNumeric := cmp.Or(has[fractionCell], has[wholeCell]), has[nameCell] == nil
		switch {
		case isNumeric && has[markerCell] != nil && cmp.Or(float, has[integerCell], has[numeralCell]) != nil:
			return &ConstantError{has[markerCell], n.format, "among numbers it would read back as a missing value", Prolog}
		case n.options.Numbers != "":
		case isNumeric && has[numeralCell] != nil:
			return &ConstantError{has[numeralCell], n.format, "it would read back as a number, unless the option numbers(typed) is given for writing and for reading", Prolog}
		case isNumeric && has[infiniteCell] != nil && cmp.Or(float, has[integerCell]) != nil:
			return &ConstantError{has[infiniteCell], n.format, "among numbers it would read back as one, unless the option numbers(typed) is given for writing and for reading", Prolog}
		case !isNumeric && float != nil:
			return &ConstantError{float, n.format, "among names it would read back as one, unless the option numbers(value) is given for writing and for reading", Prolog}
		}
	}
	return nil
}
