package main

import (
	"regexp"
	"strings"
	"sync"
)

// prologOption matches an option in the library's messages, which spell it as Prolog does.
var prologOption = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`\b(?:columns\(\[[IJ\d,]+\]\)|(?:header|allow_formulas)\((?:true|false)\)|numbers\((?:value|typed)\)|` +
		`missing\((?:'[^' ]*'|nan|null)\)|separator\(Char\)|encoding\(E\)|format\((?:F|facts|tsv|csv|txt|mtx|edges)\))`)
})

// withFlags spells the options in a message as the command's flags.
func withFlags(message string) string {
	if !strings.Contains(message, "(") {
		return message
	}
	return prologOption().ReplaceAllStringFunc(message, func(option string) string {
		name, value, _ := strings.Cut(strings.TrimSuffix(option, ")"), "(")
		switch {
		case value == "true":
			return "--" + strings.ReplaceAll(name, "_", "-")
		case value == "false":
			return "--" + name + "=false"
		case name == "format":
			name = "input-format"
		case name == "missing":
			value = strings.ReplaceAll(value, `\\`, `\`)
		}
		if placeholder, ok := map[string]string{"Char": "CHARACTER", "E": "ENCODING", "F": "FORMAT"}[value]; ok {
			value = placeholder
		}
		return "--" + name + " " + strings.Trim(value, "[]")
	})
}
