package cases

// Sets reports whether the case's file has a key, such as filter.structure, as opposed to leaving it to its default.
func (c *Case) Sets(key string) bool { return c.lines[key] != 0 }
