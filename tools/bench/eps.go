package main

func (b *bench) eps() error {
	a, err := b.verify("eps", "f8-eps")
	if err != nil {
		return err
	}
	proved, refuted := float64(a.EpsStar), float64(a.EpsRefuted)
	b.table([]string{"command", "verdict", "proved up to", "refuted at", "time", "memory"},
		[][]string{{"`verify eps f8-eps`", a.Verdict, digits(proved), digits(refuted), seconds(a.Seconds), megabytes(a.PeakBytes)}})
	b.target("the F-8's ε* bracketed in under 1 s", seconds(a.Seconds), a.certified() && relativeError(proved, refuted) <= 2e-3 && a.Seconds < 1)
	return nil
}
