package optimal

import (
	"context"
	"slices"
	"sync"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Cache lets the steps of one design share the Filters of each model. It is safe for concurrent use,
// and a nil Cache remembers nothing.
type Cache struct {
	mu  sync.Mutex
	all []*Filters
}

// Filters is New, unless the model has been seen before.
func (c *Cache) Filters(m plant.Model) (*Filters, error) {
	if c == nil {
		return New(m)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	matrices := func(m plant.Model) []*exact.Matrix {
		return []*exact.Matrix{m.A, m.B, m.C, m.D, m.L, m.F, m.W, m.Direct}
	}
	for _, f := range c.all {
		if f.Discrete == m.Discrete && slices.EqualFunc(matrices(f.model), matrices(m), exact.Equal) {
			return f, nil
		}
	}
	f, err := New(m)
	if err == nil {
		c.all = append(c.all, f)
	}
	return f, err
}

// memo keeps the first result that the end of a context has not cut short.
type memo[T any] struct {
	mu    sync.Mutex
	known bool
	value T
	err   error
}

func (m *memo[T]) get(ctx context.Context, compute func() (T, error)) (T, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if !m.known {
		m.value, m.err = compute()
		m.known = ctx.Err() == nil
	}
	return m.value, m.err
}

// KnownLeast returns the least level if Least has already found it.
func (f *Filters) KnownLeast() (Level, bool) {
	f.least.mu.Lock()
	defer f.least.mu.Unlock()
	return f.least.value, f.least.known && f.least.err == nil
}
