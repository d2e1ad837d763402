package engine

import (
	"context"

	"github.com/bmlp-go/bmlp/internal/rows"
)

// RMSBySquaring returns the transitive closure by repeated matrix squaring,
// Algorithm 1 of the paper. With it comes k, where 2^k is the first power of
// I+M that squaring leaves unchanged.
func (e Engine) RMSBySquaring(ctx context.Context, m *Matrix) (closure *Matrix, k int, err error) {
	if err := needSquare("rms", m); err != nil {
		return nil, 0, err
	}
	result, err := e.dispatch(ctx, Request{Op: OpRMSBySquaring, A: m})
	return result.Matrix, result.Steps, err
}

func (j *job) closureBySquaring(m *Matrix) (*Matrix, int) {
	if m.rows.Len() <= wordSized {
		return j.closureInWords(m)
	}
	// R = I + M
	r := j.add(m, j.identity(m.rows))
	for k := 0; ; k++ {
		// R ⊆ R², so they are equal if their counts are.
		squared := j.mul(r, r)
		if squared.count == r.count || j.err != nil {
			// M⁺ = R·M
			return j.mul(squared, m), k
		}
		r = squared
	}
}

// wordSized is the number of constants up to which a row is one word.
const wordSized = 64

type wordMatrix [wordSized]uint64

// closureInWords is closureBySquaring with no allocation before the result.
func (j *job) closureInWords(m *Matrix) (*Matrix, int) {
	n := m.rows.Len()
	var edges, r, squared wordMatrix
	for i := range n {
		m.CopyRowBits(edges[i:i+1], i)
		r[i] = edges[i] | 1<<i
	}
	k := 0
	for squared.multiply(&r, &r, n); squared != r; squared.multiply(&r, &r, n) {
		r = squared
		k++
	}
	result := new(wordMatrix)
	result.multiply(&r, &edges, n)
	return j.fromWords(m.rows, m.cols, result[:n], 1), k
}

func (dst *wordMatrix) multiply(a, b *wordMatrix, n int) {
	for i, selected := range a[:n] {
		var union uint64
		for k := range rows.Ones(selected) {
			union |= b[k]
		}
		dst[i] = union
	}
}
