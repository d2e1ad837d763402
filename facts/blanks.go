package facts

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"github.com/bmlp-go/bmlp/facts/internal/gather"
	"github.com/bmlp-go/bmlp/facts/internal/rdf"
	"github.com/bmlp-go/bmlp/facts/internal/text"
)

// blankNodes keeps those of different files apart, since a label means something only within its file.
type blankNodes struct {
	taken map[string]bool
	// renamed holds the new labels of each file, which may be read twice for different predicates.
	renamed map[string]map[string][]byte
}

// newLabels returns a label for each of a file's that an earlier file has used.
func (l *load) newLabels(p *rdfPlan) (map[string][]byte, error) {
	b, file := l.blanks, p.file
	if b == nil {
		return nil, nil
	}
	key, _ := filepath.Abs(file.path)
	if file.kind == bytesSource {
		key = fmt.Sprintf("%p", file.data)
	}
	if renamed, ok := b.renamed[key]; ok {
		return renamed, nil
	}
	own, err := l.labels(p)
	renamed := map[string][]byte{}
	for _, label := range slices.Sorted(maps.Keys(own)) {
		free := label
		for n := len(b.renamed) + 1; b.taken[free] || free != label && own[free]; n++ {
			free = fmt.Sprintf("%s_%d", label, n)
		}
		if b.taken[free] = true; free != label {
			renamed[label] = []byte(free)
		}
	}
	b.renamed[key] = renamed
	return renamed, err
}

// labels returns those of all the blank nodes in a text. Lines with faults are left for the reader to report.
func (l *load) labels(p *rdfPlan) (map[string]bool, error) {
	const bytesEach = 300 // here, among those taken, and renamed
	labels, parser, nextCheck, data := map[string]bool{}, rdf.Parser{Quads: p.format == NQuads}, 0, p.data
	var counted gather.Shard
	note := func(statement *rdf.Statement) {
		for _, node := range statement {
			if node.IsBlank() && !labels[string(node.Text)] {
				labels[string(node.Text)] = true
				counted.Charge(len(node.Text))
			}
		}
	}
	if p.format == Turtle {
		return labels, l.readTurtle(p, &counted, note)
	}
	for at := 0; at < len(data); {
		n := bytes.Index(data[at:], []byte("_:"))
		if n < 0 {
			break
		}
		start, end := at+bytes.LastIndexAny(data[at:at+n], "\r\n")+1, text.LineEnd(data, at+n)
		err := l.reserveForLine(end - start)
		if start >= nextCheck {
			nextCheck, err = start+defaultChunkSize, cmp.Or(err, l.ctx.Err(), l.Engine.Reserve(bytesEach*int64(len(labels))))
		}
		if err != nil {
			return nil, err
		}
		triple, _, _ := parser.Line(bytes.TrimPrefix(data[start:end], []byte(text.ByteOrderMark)))
		note(&triple)
		at = end
	}
	return labels, nil
}
