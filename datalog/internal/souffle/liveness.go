package souffle

// liveness has, for each relation that an .output or a .printsize depends on, the attributes whose values matter.
type liveness map[*relation][]bool

// liveness starts from the outputs, and follows the rules backwards until nothing more proves to matter.
func (s *schema) liveness() liveness {
	live := liveness{}
	var pending []*relation
	isPending := map[*relation]bool{}
	use := func(r *relation, matters func(attribute int) bool) {
		attributes, known := live[r]
		changed := !known
		if !known {
			attributes = make([]bool, len(r.types))
			live[r] = attributes
		}
		for i := range attributes {
			if !attributes[i] && (r.eqrel || r.isPruned() || matters(i)) {
				attributes[i], changed = true, true
			}
		}
		if changed && !isPending[r] {
			pending, isPending[r] = append(pending, r), true
		}
	}
	for _, d := range s.directives {
		if d.verb == ".output" || d.verb == ".printsize" {
			use(s.relations[d.relation], func(int) bool { return true })
		}
	}
	for ; len(pending) > 0; pending = pending[1:] {
		r := pending[0]
		isPending[r] = false
		for _, c := range r.clauses {
			s.usesIn(c, live[r], use)
		}
	}
	return live
}

// usesIn tells use which attributes matter in each atom of a clause, given those that do in its head.
func (s *schema) usesIn(c clause, head []bool, use func(*relation, func(attribute int) bool)) {
	occurrences := map[string]int{}
	for _, v := range variablesIn(c.dominant, c.body) {
		occurrences[v.text]++
	}
	for i, arg := range c.head.args {
		if head[i] || arg.form != variable {
			for _, v := range variablesIn(arg) {
				occurrences[v.text]++
			}
		}
	}
	// An aggregate or an autoinc counts rows, so in its atoms even a wildcard matters.
	var visit func(n *node, inAggregate bool)
	visit = func(root *node, inAggregate bool) {
		root.walk(func(n *node) bool {
			if n.form == aggregate && !inAggregate {
				visit(n, true)
				return false
			}
			if n.form == atom {
				use(s.relationOf(n), func(i int) bool {
					arg := n.args[i]
					return inAggregate || arg.form != wildcard && (arg.form != variable || occurrences[arg.text] > 1)
				})
			}
			return true
		})
	}
	counts := find(c.parts(), func(n *node) bool { return n.form == counter }) != nil
	visit(c.head, counts)
	visit(c.body, counts)
}
