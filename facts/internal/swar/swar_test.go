package swar

import (
	"fmt"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestEveryByteInEveryPlace(t *testing.T) {
	isWord := regexp.MustCompile(`^\w$`)
	for c := range 256 {
		for place := range 8 {
			text := []byte("09090909")
			text[place] = byte(c)
			word := Load(text, 0)
			at := func(marked bool) int { return map[bool]int{true: place, false: 8}[marked] }
			require.Equal(t, at(!isWord.Match(text[place:place+1])), First(NonWord(word)))
			require.Equal(t, at(c < '0' || c > '9'), First(NonDigits(word)))
			require.Equal(t, at(c < ' '), First(Below(word, ' ')))
			require.Equal(t, Keep(word, at(c == ')')), word&Before(Equal(word, ')')))
		}
	}
}

func TestDecimal(t *testing.T) {
	for n := uint64(0); n < 100_000_000; n += n/3 + 1 {
		digits := fmt.Sprint(n)
		require.Equal(t, n, Decimal(Load([]byte(digits+",junk999"), 0), len(digits)))
	}
}
