package physical

import (
	"math"

	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// fullWeight is that of a relation of which nothing is known.
const fullWeight = 32

// weights says how much the layout matters of each predicate that selects its facts by constants from
// a copy of an input, as slices do. Such a one is expected to stay small if few facts of the input match.
func weights(s *logical.Stratum, statistics Statistics) map[rule.Pred]int {
	// Rules add to a slice, so one with a part of the input counts in full.
	const growth = 8
	if len(s.Preds) < 2 {
		return nil
	}
	found := map[rule.Pred]int{}
	for pred, origin := range s.Origins(func(input rule.Pred) float64 { return statistics(rule.Atom{Pred: input}).Count }) {
		if len(origin.Vars()) == len(origin.Args) {
			continue
		}
		if share := statistics(rule.Atom{Pred: origin.Pred}).Share; share != nil {
			found[pred] = min(fullWeight, int(math.Ceil(growth*fullWeight*share(origin.Args))))
		}
	}
	return found
}
