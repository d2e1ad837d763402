package normalise

import (
	"slices"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// planFunctor names the goal by which a front end passes on an author's join orders.
const planFunctor term.Atom = "$plan"

// Plan returns a goal to stand first in a body. It gives the rule its Orders, which count atoms from 0.
func Plan(orders [][]int) term.Term {
	lists := make([]term.Term, len(orders))
	for i, order := range orders {
		places := make([]term.Term, len(order))
		for k, place := range order {
			places[k] = term.Int(place)
		}
		lists[i] = term.List(places...)
	}
	return term.New(planFunctor, lists...)
}

// cutOrders takes a [Plan] off a body. A list that is not a permutation becomes an empty order.
func cutOrders(body term.Term) (orders [][]int, rest term.Term) {
	connective, goals, _ := terms.Split(body)
	if connectiveOf(connective) != and {
		return nil, body
	}
	pred, lists, _ := terms.Split(goals[0])
	if pred.Name != planFunctor {
		return nil, body
	}
	for _, list := range lists {
		places, _ := term.Items(list)
		order := make([]int, len(places))
		for place := range places {
			at := slices.IndexFunc(places, func(t term.Term) bool { n, is := t.(term.Int); return is && int(n) == place })
			if at < 0 {
				order = nil
				break
			}
			order[at] = place
		}
		orders = append(orders, order)
	}
	return orders, goals[1]
}
