package physical

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

func (s Strategy) String() string {
	return map[Strategy]string{
		Joins: "joins", Algebra: "algebra", Closure: "closure", SemiNaive: "semi-naive", Components: "components", Search: "search",
		Ordered: "ordered pass", BestFirst: "best first", Levels: "levels", Transitive: "transitive closure",
	}[s]
}

// Print returns a stratum's plan, with the figures of a profile if there is one.
// Without one, its rules are planned for the statistics.
func (s *Stratum) Print(profile *Profile, statistics Statistics) string {
	p := &printer{profile: profile, statistics: statistics, stratum: s.Logical}
	name := s.Logical.Preds[0].Label()
	switch {
	case len(s.Members) == 0 || profile != nil && profile.wasAlgebra(s):
		p.line(0, s, "%s", s.algebra())
	case s.Strategy == Joins:
		if len(s.Seeds) == 0 {
			p.line(0, s, "%s = 0", name)
			break
		}
		p.line(0, s, "%s by joins", rowsText(s.Members[0]))
		p.rules(1, s.Seeds)
	default:
		if s.Strategy == Levels {
			p.line(0, s, "%s by levels", name)
		} else if s.Strategy == Rounds {
			p.line(0, s, "fixpoint, in rounds that prune")
		} else if s.Products != nil {
			p.line(0, s, "fixpoint, by rounds of products if its steps spread fast")
		} else {
			p.line(0, s, "fixpoint")
		}
		for _, m := range s.Members {
			p.line(1, m, "%s by %s", rowsText(m), strategyText(m))
			p.rules(2, slices.DeleteFunc(s.allRules(), func(r *Rule) bool { return r.Head != m }))
		}
	}
	return p.String()
}

// allRules lists the seeds, and then the triggers.
func (s *Stratum) allRules() []*Rule {
	rules := slices.Clone(s.Seeds)
	for _, m := range s.Members {
		rules = append(rules, m.Triggers...)
	}
	return rules
}

func (s *Stratum) algebra() string {
	name := s.Logical.Preds[0].Label()
	if s.Strategy == Closure {
		return fmt.Sprintf("%s = rms(%s)", name, s.Step)
	}
	texts := make([]string, len(s.Products))
	for i, product := range s.Products {
		if texts[i] = product.String(); len(s.Products) > 1 && strings.Contains(texts[i], " - ") {
			texts[i] = "(" + texts[i] + ")"
		}
	}
	return name + " = " + strings.Join(texts, " + ")
}

type printer struct {
	strings.Builder
	profile    *Profile
	statistics Statistics
	stratum    *logical.Stratum
}

func (p *printer) line(depth int, part any, format string, args ...any) {
	p.WriteString(strings.Repeat("  ", depth) + fmt.Sprintf(format, args...))
	if entry := p.profile.Of(part); entry != nil && part != nil {
		fmt.Fprintf(p, "  %% %.3f ms", entry.Time.Seconds()*1000)
		if _, isStratum := part.(*Stratum); !isStratum {
			fmt.Fprintf(p, ", %s", counted(int64(entry.Runs), "round"))
		}
		fmt.Fprintf(p, ", %s", counted(entry.Facts, "fact"))
	}
	p.WriteByte('\n')
}

func counted(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// rowsText shows a layout: a star for the column, and a blank for each argument that names a row.
func rowsText(m *Member) string {
	if m.Pred.Arity == 0 {
		return m.Pred.Label()
	}
	args := slices.Repeat([]string{"_"}, m.Pred.Arity)
	switch {
	case m.Mode == nil:
		args[m.Layout.Column] = "*"
	case m.Mode.Max:
		args[m.Layout.Column] = "max"
	default:
		args[m.Layout.Column] = "min"
	}
	return m.Pred.Label() + "(" + strings.Join(args, ",") + ")"
}

func strategyText(m *Member) string {
	if m.Laws != nil {
		return m.Laws.String()
	}
	text := m.Strategy.String()
	for i, f := range []*logical.Factor{m.Steps, m.ColumnSteps} {
		if f != nil {
			text += []string{", rows along ", ", columns along "}[i] + f.String()
		}
	}
	return text
}

func (p *printer) rules(depth int, rules []*Rule) {
	for _, r := range rules {
		p.line(depth, r, "%s", r.Rule)
		j := r.Join
		if entry := p.profile.Of(r); entry != nil {
			j = entry.Join
		} else if j == nil {
			j = Problem{Rule: r.Rule, Head: r.Head.Layout, Statistics: p.statistics, Order: OrderOf(r.Rule, p.stratum), Runs: 1}.First()
		}
		if j != nil {
			if order := j.order(j.Steps); order != "" {
				p.line(depth+1, nil, "%s", order)
			}
		}
	}
}

// order returns the loops of some steps, outermost first.
func (j *Join) order(steps []Step) string {
	var parts, last []string
	for _, s := range steps {
		switch s.Op {
		case Emit:
			for _, block := range s.Blocks {
				last = append(last, "then "+j.order(block))
			}
		case Scan:
			parts = append(parts, "for "+j.letters(j.Lookups[s.Lookup].Key)+" in rows of "+label(j.Lookups[s.Lookup].Atom))
		case Probe:
			parts = append(parts, "for "+j.letters(s.Vars)+" in "+j.candidates(s))
		case Bind:
			parts = append(parts, "for "+rule.Letter(s.Var)+" in "+j.candidates(s))
		case Gather:
			parts = append(parts, "all "+rule.Letter(s.Var)+" in "+j.candidates(s))
		case Memo:
			parts = append(parts, "memo")
		case Not, Aggregate:
			for _, block := range s.Blocks {
				if order := j.order(block); order != "" {
					parts = append(parts, map[Op]string{Not: "no", Aggregate: "over"}[s.Op]+" ("+order+")")
				}
			}
		}
	}
	return strings.Join(append(parts, last...), ", ")
}

// letters names the variables among some registers.
func (j *Join) letters(registers []int) string {
	var names []string
	for _, register := range registers {
		if register < j.Rule.Vars {
			names = append(names, rule.Letter(register))
		}
	}
	return strings.Join(names, ",")
}

// source names a row: its relation, and then the variables of its key.
func (j *Join) source(slot int) string {
	lookup := j.Lookups[slot]
	text := label(lookup.Atom)
	if key := j.letters(lookup.Key); key != "" {
		text += "[" + key + "]"
	}
	if lookup.Of != 0 {
		return "(" + j.source(lookup.Of-1) + " * " + label(lookup.Atom) + ")"
	}
	if lookup.Times != nil {
		return "(" + text + " * " + label(lookup.Times.Atom) + ")"
	}
	return text
}

func label(atom rule.Atom) string {
	switch {
	case atom.Pred == (rule.Pred{}):
		return "those"
	case atom.Delta:
		return "delta " + atom.Pred.Label()
	}
	return atom.Pred.Label()
}

func (j *Join) candidates(s Step) string {
	var names []string
	for _, slot := range s.In {
		names = append(names, j.source(slot))
	}
	text := strings.Join(names, " & ")
	for _, slot := range s.Out {
		text += " - " + j.source(slot)
	}
	for _, block := range s.Blocks {
		text += " - (" + j.order(block) + ")"
	}
	if s.Range != nil {
		text += " " + s.Range.String()
	}
	return text
}
