package physical

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

// A Profile records what really ran.
type Profile struct {
	entries map[any]*Entry
	strata  []*Stratum // in the order that they began
}

// An Entry is the record of a stratum, of a member's commits, or of a rule.
type Entry struct {
	Time time.Duration
	Runs int
	// Facts are those that a stratum or a member ends with, or those that a rule derived, new or not.
	Facts int64
	// Finished says that a stratum came to its end.
	Finished bool
	// Join is the last plan of a rule.
	Join *Join
}

// Of returns the entry for a part of a plan, or nil if p is.
func (p *Profile) Of(part any) *Entry {
	if p == nil {
		return nil
	}
	if p.entries == nil {
		p.entries = map[any]*Entry{}
	}
	if p.entries[part] == nil {
		p.entries[part] = &Entry{}
		if s, is := part.(*Stratum); is {
			p.strata = append(p.strata, s)
		}
	}
	return p.entries[part]
}

// String lists the strata in the order that they began. Those that did not finish say so.
func (p *Profile) String() string {
	var text strings.Builder
	for _, s := range p.strata {
		if !p.entries[s].Finished {
			text.WriteString("% stopped:\n")
		}
		text.WriteString(s.Print(p, nil))
	}
	return text.String()
}

// wasAlgebra reports whether a stratum has been derived with no join.
func (p *Profile) wasAlgebra(s *Stratum) bool {
	return len(s.Members) == 0 || s.Products != nil && (p.entries[s.Members[0]] == nil || p.entries[s.Members[0]].Time == 0)
}

// InEngine returns the time of the strata that were left to the engine.
func (p *Profile) InEngine() (total time.Duration) {
	for _, s := range p.strata {
		if p.wasAlgebra(s) {
			total += p.entries[s].Time
		}
	}
	return total
}

// Costliest lists each rule that ran, and the other work for each predicate, by their time.
func (p *Profile) Costliest() string {
	type item struct {
		time time.Duration
		text string
	}
	var items []item
	var total time.Duration
	add := func(entry *Entry, place, text string) {
		if entry != nil && entry.Time > 0 {
			figures := fmt.Sprintf("%s, %s", counted(int64(entry.Runs), "round"), counted(entry.Facts, "fact"))
			items, total = append(items, item{entry.Time, fmt.Sprintf("%s, %s\n%s", place, figures, text)}), total+entry.Time
		}
	}
	for _, s := range p.strata {
		place := func(pos term.Position, pred rule.Pred) string {
			text := pos.String()
			if pos.Line == 0 {
				text = pred.Label()
			}
			if !p.entries[s].Finished {
				text += " (stopped)"
			}
			return text
		}
		if p.wasAlgebra(s) {
			add(p.entries[s], place(s.Logical.Rules[0].Pos, s.Logical.Preds[0]), "  "+s.algebra()+"\n")
		}
		for _, m := range s.Members {
			add(p.entries[m], place(term.Position{}, m.Pred), fmt.Sprintf("  %s by %s\n", rowsText(m), strategyText(m)))
		}
		for _, r := range s.allRules() {
			if entry := p.entries[r]; entry != nil && entry.Join != nil {
				add(entry, place(r.Rule.Pos, r.Head.Pred), strings.TrimRight(fmt.Sprintf("  %s\n    %s", r.Rule, entry.Join.order(entry.Join.Steps)), " \n")+"\n")
			}
		}
	}
	slices.SortStableFunc(items, func(a, b item) int { return cmp.Compare(b.time, a.time) })
	var text strings.Builder
	for _, item := range items {
		fmt.Fprintf(&text, "%% %.3f ms, %.0f%%: %s", item.time.Seconds()*1000, 100*item.time.Seconds()/total.Seconds(), item.text)
	}
	return text.String()
}
