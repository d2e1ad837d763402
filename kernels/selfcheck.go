package kernels

// A sample is a small input on which every bit position matters.
type sample [64]Block

// agreesWithPortable runs every kernel of the active variant on a known input.
// An emulator or a processor that gets an instruction wrong then costs speed,
// not answers.
func agreesWithPortable() bool {
	var s sample
	state := uint64(1)
	for i := range s {
		for w := range s[i] {
			state = state*6364136223846793005 + 1442695040888963407
			s[i][w] = state ^ state>>29
		}
	}
	return Count(s[:]) == countPortable(s[:]) && s.checkCombining() && s.checkRows() && s.checkEdges() &&
		s.checkTables() && checkTranspose()
}

func (s *sample) checkCombining() bool {
	got, want := *s, *s
	Or(got[:2], s[8:])
	orPortable(want[:2], s[8:])
	And(got[2:4], s[8:])
	andPortable(want[2:4], s[8:])
	AndNot(got[4:6], s[8:])
	andNotPortable(want[4:6], s[8:])
	OrIntoEach(got[:], &s[8], []uint32{63, 6})
	orIntoEachPortable(want[:], &s[8], []uint32{63, 6})
	return got == want
}

// checkRows tries every width of strip.
func (s *sample) checkRows() bool {
	rows := [][]Block{s[1:], s[2:]}
	for n := 1; n <= 33; n++ {
		got, want := *s, *s
		OrRows(got[:n], rows)
		orRowsPortable(want[:n], rows)
		if got != want {
			return false
		}
	}
	return true
}

func (s *sample) checkEdges() bool {
	got := [...]Strip{Strip(s[0:]), Strip(s[2:]), Strip(s[4:]), Strip(s[6:])}
	want, edges := got, []Edge{{To: 2, From: 0}, {To: 3, From: 2}}
	OrAlong(got[:], edges, 1)
	orAlongPortable(want[:], edges, 1)
	return got == want
}

// checkTables touches as few of the tables' pages as it can, since each fresh
// page adds to the start-up time of every program.
// sampleTables is static, so that start-up touches only the pages that it uses.
var sampleTables [8]Table

func (s *sample) checkTables() bool {
	tables := &sampleTables
	FillTable(&tables[0], (*[8]Block)(s[:]))
	fillTablePortable(&tables[1], (*[8]Block)(s[:]))
	if tables[0] != tables[1] {
		return false
	}
	selectors := []uint64{0x0102030405060708, 0x0807060504038281}
	for k := range tables {
		for i := range 8 {
			tables[k][i+1] = Block{}
			tables[k][i+1][k] = s[i][k]
		}
	}
	var got, want [2]Block
	OrTables(got[:], tables, selectors)
	orTablesPortable(want[:], tables, selectors)
	return got == want
}

// checkTranspose sees whether bits on a slanting line reach their places.
func checkTranspose() bool {
	square := new([512]Block)
	column := func(row int) int { return (row*201 + row/8) % 512 }
	for row := range square {
		square[row][column(row)/64] = 1 << (column(row) % 64)
	}
	TransposeSquare(square)
	for row := range square {
		square[column(row)][row/64] ^= 1 << (row % 64)
	}
	return countPortable(square[:]) == 0
}
