package limits

// Moving a state whose axes are nearly parallel.
const (
	// Skew is the cancellation in A² from which the LMI, which squares it, runs out of float64.
	Skew = 1e4
	// MovedOrder is the largest order that is moved, as the exact inverse grows with it.
	MovedOrder = 40
	// MetricSquarings sums 128 powers of A, whose root leaves a factor of 6 of a skew of 1e100.
	MetricSquarings = 7
)
