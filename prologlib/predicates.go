package prologlib

import (
	"slices"

	"github.com/bmlp-go/bmlp/term"
)

// Predicates returns the library's table, which callers must not change.
//
// Beside these, a host answers a call of an undefined bmlp:Name(Row, Bits) by
// bmlp:matrix_row(Name, Row, Bits), if bmlp:names_matrix(Name) holds. It calls
// bmlp:save_matrices when it halts.
func Predicates() []*Predicate { return table }

var table = slices.Concat(
	define("init", 0, initFolder),
	define("init", 1, initFolder),
	define("compile", 3, compile, withOptions),
	define("lm_select", 3, selectConstants, withOptions, quick),
	define("rms", 2, rms, withOptions, quick),
	define("smp", 2, smp, withOptions, quick),
	define("lm_saturate", 2, saturate, withOptions, quick),
	define("add", 2, union.run, withOptions, quick),
	define("lm_and", 2, intersection.run, withOptions, quick),
	define("lm_diff", 2, difference.run, withOptions, quick),
	define("mul", 2, product.run, withOptions, quick),
	define("addI", 2, addIdentity, withOptions, quick),
	define("transpose", 2, transpose, withOptions, quick),
	define("negate", 2, negate, withOptions, quick),

	define("lm_count", 2, count, withOptions, quick),
	define("lm_member", 2, vectorMember, quick, enumerates),
	define("lm_member", 3, matrixMember, quick, enumerates),
	define("lm_to_facts", 2, toFacts, quick),
	define("lm_equal", 2, equal, withOptions, quick),
	define("lm_subset", 2, subset, withOptions, quick),
	define("lm_path", 4, shortestPath, withOptions, quick),
	define("lm_print", 1, printMatrix, withOptions, quick),

	define("lm_consult", 1, consult, quick),
	define("lm_unload", 1, unload, quick),
	define("lm_write", 2, writeFacts, withOptions),
	define("lm_save", 2, saveMatrix, withOptions),
	define("lm_load", 2, loadMatrix, withOptions),
	define("lm_plot", 2, plotMatrix, withOptions),

	define("cton", 3, constantToNumber, private, quick, enumerates),
	define("ntoc", 3, numberToConstant, private, quick, enumerates),
	define("names_matrix", 1, namesMatrix, private, quick),
	define("matrix_row", 3, matrixRow, private, quick, enumerates),
	define("save_matrices", 0, saveMatrices, private, quick),

	define("bmlp_program", 2, makeProgram, inDatalogModule, withOptions),
	define("bmlp_query", 2, queryProgram, inDatalogModule, withOptions, quick, enumerates),
	define("bmlp_count", 3, countAnswers, inDatalogModule, withOptions, quick),
	define("bmlp_count_by", 4, countAnswersBy, inDatalogModule, withOptions, enumerates),
	define("bmlp_write", 3, writeAnswers, inDatalogModule, withOptions),
	define("bmlp_matrix", 3, answerMatrix, inDatalogModule, withOptions, quick),
	define("bmlp_explain", 2, explainGoal, inDatalogModule, withOptions),
	define("bmlp_why", 3, proveFact, inDatalogModule, withOptions),
	define("bmlp_update", 3, updateProgram, inDatalogModule, withOptions, quick),
	define("bmlp_cover", 4, coverExamples, inDatalogModule, withOptions, quick),
	define("bmlp_score", 3, scoreClauses, inDatalogModule, withOptions),

	define("stream_open", 3, openStream, inDatalogModule, private, quick),
	define("stream_next", 1, nextPiece, inDatalogModule, private, withOptions),
	define("stream_answer", 2, answerFromPiece, inDatalogModule, private, quick, enumerates),

	define("table_builtins", 1, tableBuiltins, inDatalogModule, private, quick),
	define("table_plan", 2, planTable, inDatalogModule, private),
	define("table_refusal", 2, firstRefusal, inDatalogModule, private),
	define("table_facts", 2, storeFacts, inDatalogModule, private, quick),
	define("table_change", 3, changeFacts, inDatalogModule, private, quick),
	define("table_build", 5, buildTable, inDatalogModule, private, quick),
	define("table_admits", 3, planAdmits, inDatalogModule, private, quick),
	define("table_takes", 3, tableTakes, inDatalogModule, private, quick),
	define("table_call", 3, callTable, inDatalogModule, private, quick, enumerates),
	define("table_call", 5, callTable, inDatalogModule, private, quick, enumerates),
	define("table_call", 6, callTable, inDatalogModule, private, quick, enumerates),
	define("table_count", 4, countTable, inDatalogModule, private, quick),
	define("table_row", 4, tableRow, inDatalogModule, private, quick),
	define("table_column", 3, tableColumn, inDatalogModule, private, quick),
	define("table_predicates", 2, tablePredicates, inDatalogModule, private, quick),
	define("table_literals", 2, tableLiterals, inDatalogModule, private),
	define("table_usage", 3, tableUsage, inDatalogModule, private, quick),

	define("bmlp_set", 1, set, inDatalogModule, quick),
	define("bmlp_property", 1, property, inDatalogModule, quick, enumerates),
)

type trait int

const (
	withOptions trait = iota // there is also a form with a last argument of options
	quick
	enumerates
	private
	inDatalogModule
)

func define(name term.Atom, arity int, run func(*call) (Answers, error), traits ...trait) []*Predicate {
	p := Predicate{
		Indicator:  term.Indicator{Name: name, Arity: arity},
		Module:     "bmlp",
		Private:    slices.Contains(traits, private),
		Enumerates: slices.Contains(traits, enumerates),
		quick:      slices.Contains(traits, quick),
		run:        run,
	}
	if slices.Contains(traits, inDatalogModule) {
		p.Module = "bmlp_datalog"
	}
	if !slices.Contains(traits, withOptions) {
		return []*Predicate{&p}
	}
	longer := p
	longer.Arity++
	longer.options = longer.Arity
	return []*Predicate{&p, &longer}
}
