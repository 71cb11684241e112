import { ArgumentError } from '../../errors.js';
import { asUtf8, type Entry, entryOf, LONGEST_LINE, trim } from './lines.js';

const CRLF = Buffer.from('\r\n');

function broken(problem: string): never {
  throw new ArgumentError(`the input is not valid RESP: ${problem}`);
}

function countOf(line: Buffer, mark: string): number {
  const text = line.toString('latin1', 0, 16);
  return text[0] === mark && /^.\d{1,10}$/.test(text) ? +text.slice(1) : broken(`${mark} and a number were expected`);
}

/** Splits RESP commands, and the plain lines that a server takes between them. */
class Frames {
  private readonly pieces: Buffer[] = [];
  private held = 0;
  private command: Buffer[] = [];
  /** The arguments that the open command lacks. */
  private owed = 0;
  /** The length of the argument that comes next. Undefined where a line does. */
  private size: number | undefined = undefined;

  constructor(private readonly binary: boolean) {}

  *take(chunk: Buffer): Generator<Entry> {
    for (let at = 0; at < chunk.length;) {
      const end = this.size === undefined ? chunk.indexOf(10, at) + 1 : at + this.size + 2 - this.held;
      if (end === 0 || end > chunk.length) {
        this.pieces.push(chunk.subarray(at));
        if ((this.held += chunk.length - at) > (this.size ?? LONGEST_LINE) + 2) broken('a line does not end');
        return;
      }
      const last = chunk.subarray(at, end);
      const entry = this.read(this.held === 0 ? last : Buffer.concat([...this.pieces.splice(0), last]));
      this.held = 0;
      at = end;
      if (entry !== undefined) yield entry;
    }
  }

  *end(): Generator<Entry> {
    if (this.held > 0) yield* this.take(CRLF);
    if (this.owed > 0) broken('it ends inside a command');
  }

  private read(piece: Buffer): Entry | undefined {
    if (this.size !== undefined) {
      if (piece.at(-2) !== 13 || piece.at(-1) !== 10) broken('a length must count bytes, and lines must end with CRLF');
      this.command.push(piece.subarray(0, -2));
      this.size = undefined;
      return --this.owed === 0 ? this.command.splice(0) : undefined;
    }
    const line = trim(piece.subarray(0, -1));
    if (this.owed > 0) this.size = countOf(line, '$');
    else if (line[0] === 42) this.owed = countOf(line, '*');
    else if (line.length > 0) return entryOf(line, this.binary);
    return undefined;
  }
}

/** What `--pipe` reads. A broken frame ends it, since what follows could be a value that looks like a command. */
export async function* readFrames(chunks: AsyncIterable<Buffer>, binary: boolean): AsyncGenerator<Iterable<Entry>> {
  const frames = new Frames(binary);
  for await (const chunk of asUtf8(chunks)) yield frames.take(chunk);
  yield frames.end();
}
