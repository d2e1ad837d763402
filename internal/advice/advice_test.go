package advice

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestEachHostHasItsSpelling(t *testing.T) {
	const message = "header(true) comments(false) columns([1,3]) missing('NA') missing([]) fill(Text) format(tsv) separator('\\t') header(x)"
	require.Equal(t, `--header --comments=false --columns 1,3 --missing 'NA' --keep-na --fill TEXT --input-format tsv --separator '\t' header(x)`, AsFlags(message))
	require.Equal(t, `header=True comments=False columns=[0, 2] missing=['NA'] missing=[] fill=TEXT format='tsv' separator='\t' header(x)`, AsKeywords(message))
}

func TestAnyCellCanBeOfferedAsMissing(t *testing.T) {
	for cell, want := range map[string][2]string{
		"no data": {`--missing 'no data'`, `missing=['no data']`},
		"(D)":     {`--missing '(D)'`, `missing=['(D)']`},
		"'-":      {`--missing ''\''-'`, `missing=['\'-']`},
		`n\a`:     {`--missing 'n\a'`, `missing=['n\\a']`},
	} {
		require.Equal(t, want, [2]string{AsFlags(Missing(cell)), AsKeywords(Missing(cell))})
	}
}
