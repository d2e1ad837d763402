// Package facts reads and writes relations.
//
// A [Source] is Prolog text, a table, RDF, a folder of tables or a list of
// terms. A [Loader] makes one matrix of it with [Loader.Relation], or returns
// all that it holds with [Loader.Read]. Large files are mapped and read in
// parallel; compression, separator and header are detected, and
// [Options] settles what is ambiguous.
//
// [Write] and [WriteFile] stream a matrix as facts that read back the same.
// [Save] and [Load] keep one in a compact binary format, and a [Folder] keeps
// them by name.
//
// A source that cannot be opened gives an [io/fs.PathError], Prolog text that
// does not parse a [term.SyntaxError], and a request past the memory limit an
// [engine.MemoryError]. The package's own errors are [InputError], [MissingError],
// [VariableError], [RulesError], [ConstantError] and [OptionError].
package facts
