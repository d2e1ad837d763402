// Package advice respells the options that messages offer. The library spells them as Prolog does, and each other host has its own way.
package advice

import (
	"regexp"
	"strconv"
	"strings"
	"sync"
)

var option = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`\b(?:columns\(\[[IJ\d,]+\]\)|(?:header|comments|allow_formulas)\((?:true|false)\)|numbers\((?:value|typed)\)|` +
		`missing\((?:'(?:[^'\\]|\\.)*'|\[\])\)|fill\(Text\)|separator\((?:Char|'\\t')\)|encoding\((?:E|utf8)\)|format\((?:F|facts|tsv|csv|txt|mtx|edges|ttl|nq)\))`)
})

var placeholders = map[string]string{"Char": "CHARACTER", "E": "ENCODING", "F": "FORMAT", "Text": "TEXT"}

// Missing spells the option that takes a cell for a missing value.
func Missing(cell string) string {
	return "missing('" + strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace(cell) + "')"
}

func respell(message string, spell func(name, value string) string) string {
	if !strings.Contains(message, "(") {
		return message
	}
	return option().ReplaceAllStringFunc(message, func(option string) string {
		name, value, _ := strings.Cut(strings.TrimSuffix(option, ")"), "(")
		if placeholder, ok := placeholders[value]; ok {
			value = placeholder
		}
		return spell(name, value)
	})
}

// AsFlags spells them as the command's flags.
func AsFlags(message string) string {
	return respell(message, func(name, value string) string {
		switch {
		case value == "true":
			return "--" + strings.ReplaceAll(name, "_", "-")
		case value == "false":
			return "--" + name + "=false"
		case value == "[]":
			return "--keep-na"
		case name == "format":
			name = "input-format"
		case name == "missing": // A shell has no escapes within single quotes.
			value = strings.NewReplacer(`\\`, `\`, `\'`, `'\''`).Replace(value)
		}
		return "--" + name + " " + strings.Trim(value, "[]")
	})
}

// AsKeywords spells them as Python's keywords, which count columns from 0.
func AsKeywords(message string) string {
	return respell(message, func(name, value string) string {
		switch {
		case value == "true" || value == "false":
			value = strings.ToUpper(value[:1]) + value[1:]
		case name == "columns":
			places := strings.Split(strings.Trim(value, "[]"), ",")
			for i, place := range places {
				if n, err := strconv.Atoi(place); err == nil {
					places[i] = strconv.Itoa(n - 1)
				}
			}
			value = "[" + strings.Join(places, ", ") + "]"
		case name == "missing" && value != "[]":
			value = "[" + value + "]"
		case value[0]-'a' < 26:
			value = "'" + value + "'"
		}
		return name + "=" + value
	})
}
