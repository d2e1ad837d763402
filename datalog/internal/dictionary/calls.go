package dictionary

import "github.com/bmlp-go/bmlp/internal/values"

// Enter begins a call, until whose [Dictionary.Leave] no computed value loses its number. Calls may nest.
func (d *Dictionary) Enter() *Dictionary {
	d.calls.RLock()
	return d
}

// Keep makes the values that have numbers so far outlive the calls under way. It is for a call that stores a relation.
func (d *Dictionary) Keep() {
	d.mu.Lock()
	defer d.mu.Unlock()
	if computed := d.computed.Load(); computed != nil {
		d.kept, d.keptBytes = computed.Len(), computed.Bytes()
	}
}

// Leave ends a call. If no other is under way, it frees the values that have come since the last [Dictionary.Keep].
func (d *Dictionary) Leave() {
	if d.calls.RUnlock(); !d.HasComputed() || !d.calls.TryLock() {
		return
	}
	defer d.calls.Unlock()
	switch computed := d.computed.Load(); {
	case d.kept == 0:
		d.cutBackTo(nil)
	// The kept values have to be copied, which a few others do not repay.
	case computed.Len() > d.kept && computed.Bytes() > d.keptBytes+d.keptBytes/4:
		kept := &values.Table{}
		for id := range uint32(d.kept) {
			kept.Add(computed.At(id))
		}
		d.cutBackTo(kept)
	}
}

func (d *Dictionary) cutBackTo(kept *values.Table) {
	d.computed.Store(kept)
	d.epoch.Add(1)
	d.known.Store(nil)
	d.reserved = 0
}
