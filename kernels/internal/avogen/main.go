// Command avogen writes the AVX2 and AVX-512 kernels. Each kernel is described
// once, in terms of a [width]. `make generate` runs it.
//
// It is a module of its own so that users of bmlp do not depend on avo.
package main

import "github.com/mmcloughlin/avo/build"

func main() {
	build.ConstraintExpr("!purego")
	for _, w := range []width{avx2, avx512} {
		w.combine("or", w.or)
		w.combine("and", w.and)
		w.combine("andNot", w.andNot)
		w.count()
		w.orRows()
		w.orIntoEach()
		w.orAlong()
		w.fillTable()
		w.orTables()
		w.transposeTiles()
	}
	swapTiles()
	build.Generate()
}
