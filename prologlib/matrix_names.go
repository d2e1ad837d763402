package prologlib

import (
	"cmp"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// A lifetime says how long a matrix stays reachable by name.
type lifetime int

const (
	recent   lifetime = iota // until newer results push it out
	named                    // until it is unloaded or its name is reused
	compiled                 // until it is unloaded or its name and id are reused
)

const (
	recentCount = 1024
	recentBytes = 128 << 20
	// A loop that keeps naming its result gets a new id each time.
	idsPerName = 8
)

// A registry finds matrices by name.
type registry struct {
	mutex  sync.Mutex
	serial uint64
	// kept holds the matrices that are not merely recent, oldest first.
	kept map[term.Atom][]*keptEntry
	// ring[i%recentCount], for oldest <= i < newest, are the recent results.
	ring           [recentCount]entry
	oldest, newest uint
	ringBytes      int64
	// domains has, for each type, its constants in the latest matrix over it.
	domains map[term.Atom]*engine.Domain
	// folder is that given to init, or "".
	folder string
}

type entry struct {
	matrix *matrix
	serial uint64
	bytes  int64
}

type keptEntry struct {
	entry
	life lifetime
	made time.Time
	// folder is the registry's when the matrix was made.
	folder string
	saved  bool
}

func (r *registry) add(m *matrix, life lifetime) { r.insert(m, life, false) }

func (r *registry) insert(m *matrix, life lifetime, saved bool) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.serial++
	r.noteDomains(m)
	for _, old := range r.kept[m.name] {
		if old.matrix.id == m.id {
			life = max(life, old.life)
		}
	}
	if life == recent {
		r.addRecent(entry{m, r.serial, m.Bytes()})
	} else {
		r.keep(&keptEntry{entry{m, r.serial, m.Bytes()}, life, time.Now(), r.folder, saved})
	}
}

func (r *registry) noteDomains(m *matrix) {
	if r.domains == nil {
		r.domains, r.kept = map[term.Atom]*engine.Domain{}, map[term.Atom][]*keptEntry{}
	}
	for axis, name := range m.types {
		if d := m.domain(axis); d != engine.Unit() && r.domains[name] != d {
			r.domains[name] = d
		}
	}
}

func (r *registry) addRecent(e entry) {
	r.ringBytes += e.bytes
	for r.oldest < r.newest && (r.newest-r.oldest == recentCount || r.ringBytes > recentBytes) {
		r.clear(&r.ring[r.oldest%recentCount])
		r.oldest++
	}
	r.ring[r.newest%recentCount] = e
	r.newest++
}

func (r *registry) clear(e *entry) {
	r.ringBytes -= e.bytes
	*e = entry{}
}

func (r *registry) keep(e *keptEntry) {
	m := e.matrix
	others := slices.DeleteFunc(r.kept[m.name], func(old *keptEntry) bool { return old.matrix.id == m.id })
	if len(others) >= idsPerName {
		if i := slices.IndexFunc(others, func(old *keptEntry) bool { return old.life == named }); i >= 0 {
			others = slices.Delete(others, i, i+1)
		}
	}
	r.kept[m.name] = append(others, e)
}

// latest returns the newest matrix that one of the keys fits, or nil.
func (r *registry) latest(keys ...key) *matrix {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	var best entry
	for _, k := range keys {
		for _, e := range r.kept[k.name] {
			if e.serial > best.serial && k.fits(e.matrix.key) {
				best = e.entry
			}
		}
		for i := r.newest; i > r.oldest; i-- {
			e := r.ring[(i-1)%recentCount]
			if e.matrix != nil && (e.serial < best.serial || k.fits(e.matrix.key)) {
				if e.serial > best.serial {
					best = e
				}
				break
			}
		}
	}
	return best.matrix
}

// remove drops the name of m. Older results of that name go too, so that the
// name does not come to mean one of them.
func (r *registry) remove(m *matrix) {
	isLatest := r.latest(m.key) == m
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if rest := slices.DeleteFunc(r.kept[m.name], func(e *keptEntry) bool { return e.matrix == m }); len(rest) > 0 {
		r.kept[m.name] = rest
	} else {
		delete(r.kept, m.name)
	}
	for i := r.oldest; i < r.newest; i++ {
		if e := &r.ring[i%recentCount]; e.matrix == m || isLatest && e.matrix != nil && e.matrix.key == m.key {
			r.clear(e)
		}
	}
}

func (r *registry) forgetRecent() {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	for ; r.oldest < r.newest; r.oldest++ {
		r.clear(&r.ring[r.oldest%recentCount])
	}
}

// types returns a copy of the latest domain of each type.
func (r *registry) types() map[term.Atom]*engine.Domain {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return maps.Clone(r.domains)
}

func (r *registry) setFolder(folder string) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.folder = folder
}

func (r *registry) currentFolder() string {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return cmp.Or(r.folder, defaultFolder)
}

// unsaved returns copies of the entries that are due in a folder, oldest first:
// those of one matrix, or all if it is nil.
func (r *registry) unsaved(only *matrix) (due []keptEntry) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.folder == "" {
		return nil
	}
	for name, entries := range r.kept {
		if only != nil && name != only.name {
			continue
		}
		for _, e := range entries {
			if !e.saved && (only == nil || e.matrix == only) {
				e.folder = cmp.Or(e.folder, r.folder)
				due = append(due, *e)
			}
		}
	}
	slices.SortFunc(due, func(a, b keptEntry) int { return cmp.Compare(a.serial, b.serial) })
	return due
}

func (r *registry) markSaved(saved keptEntry) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	for _, e := range r.kept[saved.matrix.name] {
		e.saved = e.saved || e.serial == saved.serial
	}
}
