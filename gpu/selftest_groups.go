package gpu

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/kernels/device"
)

// A kernelTest launches one kernel on some operands, which it may overwrite.
type kernelTest struct {
	name     string
	operands []*engine.Matrix
	launch   func(j *job, c block, operands []block) block
	want     *engine.Matrix
}

// selfTestGroups compares each kernel with the CPU, on sizes that take several groups along each
// side and leave the last one partly empty. It passes over those that the device's memory does not hold.
func (s *session) selfTestGroups(ctx context.Context, e engine.Engine) error {
	tests, err := kernelTests(ctx, e, s.panels != nil)
	if err != nil {
		return err
	}
	for _, test := range tests {
		shapes := []shape{shapeOf(test.want)}
		for _, m := range test.operands {
			shapes = append(shapes, shapeOf(m))
		}
		if !s.memory.holds(shapes...) {
			continue
		}
		var got *engine.Matrix
		err := s.run(ctx, e, func(j *job) {
			var operands []block
			for _, m := range test.operands {
				operands = append(operands, j.upload(m, whole(m)))
			}
			got = j.compress(test.want.Rows(), test.want.Cols(), j.download(test.launch(j, j.allocate(shapes[0]), operands)))
		})
		if err != nil {
			return err
		}
		if equal, err := e.Equal(ctx, got, test.want); err != nil || !equal {
			return cmp.Or(err, fmt.Errorf("its %s is wrong", test.name))
		}
	}
	return nil
}

func kernelTests(ctx context.Context, e engine.Engine, tensorCores bool) (tests []kernelTest, err error) {
	made := func(m *engine.Matrix, fault error) *engine.Matrix {
		err = cmp.Or(err, fault)
		return m
	}
	chance := rand.New(rand.NewPCG(1, 1))
	random := func(rows, cols *engine.Domain, facts int) *engine.Matrix {
		// The far corner gives the last group something to do.
		pairs := []engine.Pair{{Row: uint32(rows.Len() - 1), Col: uint32(cols.Len() - 1)}}
		for range facts {
			pairs = append(pairs, engine.Pair{Row: chance.Uint32N(uint32(rows.Len())), Col: chance.Uint32N(uint32(cols.Len()))})
		}
		return made(e.FromPairs(ctx, rows, cols, pairs))
	}
	tall, inner := engine.Positions(64*device.SquareWords+5), engine.Positions(70)
	wide, widest := engine.Positions(64*device.TileWords+7), engine.Positions(64*device.GroupSize+9)
	a, b, other := random(tall, inner, 2000), random(inner, wide, 3000), random(inner, wide, 3000)
	square, far := random(tall, tall, 3000), random(tall, widest, 3000)
	u, v := random(engine.Unit(), tall, 100), random(engine.Unit(), inner, 30)
	if err != nil {
		return nil, err
	}
	none := engine.Zero(inner, wide)
	type operands = []*engine.Matrix
	tests = []kernelTest{
		{"clearing", operands{b}, func(j *job, _ block, x []block) block { return j.clear(x[0]) }, none},
		{"difference", operands{b, none}, func(j *job, c block, x []block) block {
			return j.combine(c, x[0], x[1], device.Difference)
		}, b},
		{"complement", operands{b}, func(j *job, c block, x []block) block { return j.unary(device.Negate, c, x[0]) }, made(e.Negate(ctx, b))},
		{"identity", operands{square}, func(j *job, c block, x []block) block { return j.unary(device.AddIdentity, c, x[0]) }, made(e.AddI(ctx, square))},
		{"outer product", operands{u, v}, func(j *job, c block, x []block) block { return j.outer(c, x[0], x[1]) }, made(e.Outer(ctx, u, v))},
		{"transpose", operands{square}, func(j *job, c block, x []block) block { return j.transposed(c, x[0]) }, made(e.Transpose(ctx, square))},
		{"vector product", operands{u, far}, func(j *job, c block, x []block) block {
			j.multiplyVector(j.clear(c), x[0], x[1])
			return c
		}, made(e.Mul(ctx, u, far))},
		{"growing union", operands{b, other}, func(j *job, _ block, x []block) block {
			j.absorb(x[0], x[1], j.newFlag(), 1)
			return x[0]
		}, made(e.Add(ctx, b, other))},
		{"frontier", operands{b, other}, func(j *job, c block, x []block) block {
			j.advance(c, x[0], x[1], j.newFlag(), 1)
			return c
		}, made(e.Diff(ctx, other, b))},
	}
	product := made(e.Mul(ctx, a, b))
	for _, height := range tileHeights {
		tests = append(tests, kernelTest{fmt.Sprintf("product in tiles of %d rows", height), operands{a, b}, func(j *job, c block, x []block) block {
			j.tileRows = height
			j.multiply(j.clear(c), x[0], x[1], j.newFlag(), 1)
			return c
		}, product})
	}
	if tensorCores && err == nil {
		a, b := random(tall, wide, 6000), random(wide, tall, 6000)
		tests = append(tests, kernelTest{"product on tensor cores", operands{a, b}, func(j *job, c block, x []block) block {
			j.multiply(j.clear(c), x[0], x[1], j.newFlag(), 1)
			return c
		}, made(e.Mul(ctx, a, b))})
	}
	return tests, err
}
