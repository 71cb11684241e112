/** The farthest that a reference reaches back, and the most that one instruction writes. */
const [REACH, LONGEST_RUN] = [8192, 264];

/** Expands LZF, the compression of an RDB's strings, into chunks of about `chunkSize`. */
export function* inflate(nextByte: () => number, length: number, chunkSize: number): Generator<Buffer> {
  let history: Buffer = Buffer.alloc(0);
  for (let left = length; left > 0;) {
    const wanted = Math.min(left, chunkSize);
    const out = Buffer.allocUnsafe(history.length + wanted + LONGEST_RUN);
    const start = history.copy(out);
    let at = start;
    while (at - start < wanted) {
      const control = nextByte();
      if (control < 32) {
        for (let run = control + 1; run > 0; run--) out[at++] = nextByte();
        continue;
      }
      let run = 2 + (control >> 5) + (control >> 5 === 7 ? nextByte() : 0);
      let from = at - 1 - (((control & 31) << 8) | nextByte());
      if (from < 0) throw new Error('a compressed string is damaged');
      for (; run > 0; run--) out[at++] = out[from++]!;
    }
    left -= at - start;
    history = out.subarray(Math.max(0, at - REACH), at);
    yield out.subarray(start, at);
  }
}
