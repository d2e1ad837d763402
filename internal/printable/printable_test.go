package printable

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestOnlyWhatActsIsEscaped(t *testing.T) {
	assert.Equal(t, "Zürich\t世", Line("Zürich\t世"))
	assert.Equal(t, `\x1B\[31m\xA\\x9B\\x9B\\x202E\.`, Line("\x1b[31m\n\u009b\x9b\u202e."))
	assert.Equal(t, "a\\xD\\\nb", Lines("a\r\nb"))
}
