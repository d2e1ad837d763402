package engine

import "fmt"

// A ShapeError reports operands that do not fit an operation.
type ShapeError struct {
	Operation string
	Reason    string
}

func (e *ShapeError) Error() string { return e.Operation + ": " + e.Reason }

// A MemoryError reports work that would pass the memory limit.
type MemoryError struct {
	// Needed is the least that the work needs, in bytes.
	Needed int64
	// Used is what was in use besides.
	Used  int64
	Limit int64
	// Pairs is set if a closure was refused from a sample of its columns. It and Needed are then estimates.
	Pairs int64
}

func (e *MemoryError) Error() string {
	if e.Pairs > 0 {
		return fmt.Sprintf("not enough memory to hold a closure of about %s pairs. It can still be counted, written to a file, "+
			"streamed, or asked from one constant. Holding it needs about %s, %s is in use, and the limit is %s",
			formatCount(e.Pairs), formatBytes(e.Needed), formatBytes(e.Used), formatBytes(e.Limit))
	}
	return fmt.Sprintf("not enough memory: this needs at least %s, %s is in use, and the limit is %s",
		formatBytes(e.Needed), formatBytes(e.Used), formatBytes(e.Limit))
}

func formatCount(count int64) string {
	switch {
	case count >= 1e9:
		return fmt.Sprintf("%.0f billion", float64(count)/1e9)
	case count >= 1e6:
		return fmt.Sprintf("%.0f million", float64(count)/1e6)
	default:
		return fmt.Sprint(count)
	}
}

func formatBytes(bytes int64) string {
	switch {
	case bytes >= 1e9:
		return fmt.Sprintf("%.1f GB", float64(bytes)/1e9)
	case bytes >= 1e6:
		return fmt.Sprintf("%.1f MB", float64(bytes)/1e6)
	default:
		return fmt.Sprintf("%d bytes", bytes)
	}
}

// needEqual returns a ShapeError unless two domains, described by what, are equal.
func needEqual(operation, what string, a, b *Domain) error {
	if a.Equal(b) {
		return nil
	}
	reason := what + " are over different constants"
	if a.Len() != b.Len() {
		reason = fmt.Sprintf("%s differ in number (%d and %d)", what, a.Len(), b.Len())
	}
	if a != unit && b != unit { // No reindexing makes a vector of a matrix.
		reason += "; join the domains with Domain.Union, and move each operand there with Engine.Reindex"
	}
	return &ShapeError{operation, reason}
}

func needSameShape(operation string, a, b *Matrix) error {
	if err := needEqual(operation, "the operands' rows", a.rows, b.rows); err != nil {
		return err
	}
	return needEqual(operation, "the operands' columns", a.cols, b.cols)
}

func needSquare(operation string, m *Matrix) error {
	return needEqual(operation, "the matrix's rows and columns", m.rows, m.cols)
}

func needVector(operation string, v *Matrix) error {
	if !v.IsVector() {
		return &ShapeError{operation, fmt.Sprintf("needs a vector, not a %d x %d matrix", v.rows.Len(), v.cols.Len())}
	}
	return nil
}

func needVectorOver(operation string, v *Matrix, d *Domain) error {
	if err := needVector(operation, v); err != nil {
		return err
	}
	return needEqual(operation, "the vector's and the matrix's entries", v.cols, d)
}

func outside(operation, what string, index, size int) error {
	return &ShapeError{operation, fmt.Sprintf("%s %d is outside a domain of %d constants", what, index, size)}
}
