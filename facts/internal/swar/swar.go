// Package swar examines text eight bytes at a time, in an ordinary register.
//
// The first byte of the text is the lowest of a word. A "mark" is the high bit of a byte.
package swar

import (
	"encoding/binary"
	"math/bits"
)

const (
	ones  = 0x0101010101010101
	highs = 0x8080808080808080
)

// Load returns the eight bytes at text[at:].
func Load(text []byte, at int) uint64 { return binary.LittleEndian.Uint64(text[at : at+8]) }

// Keep clears all but the first n bytes, for n from 0 to 8.
func Keep(word uint64, n int) uint64 { return word & (1<<(uint(n)*8) - 1) }

// Before returns a mask of the bytes that come before the first mark.
func Before(marks uint64) uint64 { return (marks&-marks)>>7 - 1 }

// First returns the index of the first marked byte, or 8.
func First(marks uint64) int { return bits.TrailingZeros64(marks) >> 3 }

// Below marks the first byte that is less than limit. Later marks mean nothing.
func Below(word uint64, limit byte) uint64 { return (word - ones*uint64(limit)) &^ word & highs }

// Equal marks the first byte that is c. Later marks mean nothing.
func Equal(word uint64, c byte) uint64 { return Below(word^ones*uint64(c), 1) }

// NonDigits marks every byte outside 0-9.
func NonDigits(word uint64) uint64 {
	return (((word&^highs ^ ones*'0') + ones*(0x80-10)) | word) & highs
}

// NonWord marks every byte outside a-z, A-Z, 0-9 and _.
func NonWord(word uint64) uint64 {
	low := word &^ highs
	lower := low | ones*0x20
	letter := (lower + ones*(0x80-'a')) &^ (lower + ones*(0x7f-'z'))
	notDigit := (low ^ ones*'0') + ones*(0x80-10)
	notUnderscore := (low ^ ones*'_') + ones*0x7f
	return (notDigit&notUnderscore&^letter | word) & highs
}

// Decimal returns the value of the first n bytes, which are 1 to 8 digits.
func Decimal(word uint64, n int) uint64 {
	word = word << (uint(64-8*n) & 63) & (ones * 0x0f)
	word = word * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	word = word * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return word * (10000<<32 + 1) >> 32
}
