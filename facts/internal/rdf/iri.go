package rdf

import "strings"

// resolve makes a reference with no scheme absolute, as in section 5.2 of RFC 3986. Package url would also escape it.
func resolve(base, reference string) string {
	base, _, _ = strings.Cut(base, "#")
	scheme, rest, _ := strings.Cut(base, ":")
	authority, path, _ := splitReference(rest)
	if reference == "" || reference[0] == '#' {
		return base + reference
	}
	otherAuthority, otherPath, query := splitReference(reference)
	switch {
	case otherAuthority != "":
		authority, path = otherAuthority, withoutDots(otherPath)
	case otherPath == "":
	case otherPath[0] == '/':
		path = withoutDots(otherPath)
	case authority != "" && path == "":
		path = withoutDots("/" + otherPath)
	default:
		path = withoutDots(path[:strings.LastIndexByte(path, '/')+1] + otherPath)
	}
	return scheme + ":" + authority + path + query
}

// splitReference returns the authority with its //, the path, and the query and fragment.
func splitReference(reference string) (authority, path, rest string) {
	path = reference
	if at := strings.IndexAny(path, "?#"); at >= 0 {
		path, rest = path[:at], path[at:]
	}
	if after, ok := strings.CutPrefix(path, "//"); ok {
		host, _, _ := strings.Cut(after, "/")
		authority, path = "//"+host, after[len(host):]
	}
	return authority, path, rest
}

// withoutDots takes the segments . and .. out of a path.
func withoutDots(path string) string {
	var kept []string
	segments := strings.Split(path, "/")
	for i, segment := range segments {
		if segment == ".." && (len(kept) > 1 || len(kept) == 1 && kept[0] != "") {
			kept = kept[:len(kept)-1]
		}
		if segment != "." && segment != ".." {
			kept = append(kept, segment)
		} else if i == len(segments)-1 {
			kept = append(kept, "")
		}
	}
	return strings.Join(kept, "/")
}
