package souffle

import (
	"errors"
	"fmt"
	"regexp"
	"regexp/syntax"
	"strings"
	"sync"
	"sync/atomic"
	"unicode/utf8"
)

// A patternCache holds compiled patterns, for any number of goroutines.
type patternCache struct {
	compiled sync.Map
	size     atomic.Int32
}

func (c *patternCache) get(text string) (*regexp.Regexp, error) {
	if found, ok := c.compiled.Load(text); ok {
		return found.(*regexp.Regexp), nil
	}
	pattern, err := compilePattern(text)
	if err != nil {
		return nil, err
	}
	const mostPatterns = 1 << 12
	if c.size.Add(1)%mostPatterns == 0 {
		c.compiled.Clear()
	}
	c.compiled.Store(text, pattern)
	return pattern, nil
}

// piece is one unit of a pattern: an escape, a class, a count or a character.
var piece = lazily(`(?s)\\.|\[(?:\[:\w+:\]|\\.|[^\]\\])*\]|\{\d+,?\d*\}|\(\?.|.`)

// compilePattern compiles a pattern of C++, which must match a whole symbol, byte by byte. It returns nil for one that
// is malformed, and an error for one that Go's engine cannot match, or would give another meaning.
func compilePattern(text string) (*regexp.Regexp, error) {
	unsupported := func(what string) error {
		return fmt.Errorf("bmlp does not support %s in the pattern %q", what, shorten(text))
	}
	pieces := piece().FindAllString(bytesAsRunes(text), -1)
	for i, p := range pieces {
		switch {
		case p == "{" || p == "[":
			return nil, nil
		case p == ".":
			pieces[i] = `[^\n\r]`
		case p == "[]" || p == "[^]", strings.HasPrefix(p, "(?") && p != "(?:":
			return nil, unsupported(p)
		case len(p) == 2 && p[0] == '\\' && isWordByte(p[1]) && !strings.Contains("bBdDsSwWfnrtvx_", p[1:]):
			return nil, unsupported(p)
		}
	}
	joined := strings.Join(pieces, "")
	_, err := syntax.Parse(joined, syntax.Perl)
	if err == nil {
		return regexp.Compile(`^(?:` + joined + `)$`)
	}
	if fault, ok := errors.AsType[*syntax.Error](err); ok {
		switch fault.Code {
		case syntax.ErrMissingParen, syntax.ErrUnexpectedParen, syntax.ErrMissingRepeatArgument, syntax.ErrTrailingBackslash:
			return nil, nil
		}
		err = unsupported(fault.Expr)
	}
	return nil, err
}

// bytesAsRunes returns a text that has one character for each byte of another.
func bytesAsRunes(text string) string {
	if utf8.RuneCountInString(text) == len(text) && utf8.ValidString(text) {
		return text
	}
	runes := make([]rune, len(text))
	for i := range runes {
		runes[i] = rune(text[i])
	}
	return string(runes)
}

// lazily compiles a pattern at its first use, which spares every other run the time.
func lazily(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}
