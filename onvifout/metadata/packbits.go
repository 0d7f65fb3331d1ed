package metadata

// appendPackBits compresses as TIFF does. A header byte n of 0 to 127 precedes
// n+1 literal bytes, and one of 129 to 255 a byte that repeats 257-n times.
func appendPackBits(out, in []byte) []byte {
	const longest = 128
	for len(in) > 0 {
		run := 1
		for run < min(len(in), longest) && in[run] == in[0] {
			run++
		}
		if run > 1 {
			out = append(out, byte(257-run), in[0])
			in = in[run:]
			continue
		}
		literal := 1
		for literal < min(len(in), longest) && (literal+1 == len(in) || in[literal] != in[literal+1]) {
			literal++
		}
		out = append(append(out, byte(literal-1)), in[:literal]...)
		in = in[literal:]
	}
	return out
}
