import { isUtf8 } from 'node:buffer';
import { ArgumentError, toError } from '../../errors.js';
import { commandOf } from './words.js';

/** A command of the input, or why it cannot be read. An empty line or a comment has no words. */
export type Entry = Buffer[] | Error;

// The longest string that Node can hold is a little under 512 MiB.
export const LONGEST_LINE = 500 * 1024 * 1024;
const UTF8_MARK = Buffer.from('\ufeff');

/** Holds chunks back until there is enough of the start to tell the encoding. */
async function* withWholeStart(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let start: Buffer | undefined = Buffer.alloc(0);
  for await (const chunk of chunks) {
    if (start === undefined) yield chunk;
    else if ((start = Buffer.concat([start, chunk])).length >= 4) {
      yield start;
      start = undefined;
    }
  }
  if (start?.length) yield start;
}

/** UTF-16, which PowerShell and Notepad write, becomes UTF-8. Any other bytes pass as they are. */
export async function* asUtf8(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let decoder: InstanceType<typeof TextDecoder> | null | undefined;
  const decode = (chunk?: Buffer): Buffer => {
    try {
      return Buffer.from(decoder!.decode(chunk, { stream: chunk !== undefined }));
    } catch {
      throw new ArgumentError('The input starts as UTF-16, but is not valid UTF-16.');
    }
  };
  for await (const chunk of withWholeStart(chunks)) {
    if (decoder === undefined) {
      const start = chunk.toString('hex', 0, 4);
      if (/^(fffe0000|0000|..000000)/.test(start))
        throw new ArgumentError('The input is UTF-32 or binary. Save it as UTF-8.');
      if (/^(1f8b|504b0304|52454449533\d)/.test(chunk.toString('hex', 0, 6))) {
        throw new ArgumentError('The input is a compressed or RDB file, not a list of commands.');
      }
      const encoding = /^(fffe|..00)/.test(start) ? 'utf-16le' : /^(feff|00)/.test(start) ? 'utf-16be' : undefined;
      decoder = encoding ? new TextDecoder(encoding, { fatal: true }) : null;
    }
    yield decoder ? decode(chunk) : chunk;
  }
  if (decoder) yield decode();
}

/** A byte-order mark may start any line, where files were joined. */
export function trim(line: Buffer): Buffer {
  let end = line.length;
  // Ctrl-Z ends a file that was joined by DOS's `copy`.
  if (end === 1 && line[0] === 26) end--;
  while (line[end - 1] === 13) end--;
  return line.subarray(line[0] === 0xef && UTF8_MARK.equals(line.subarray(0, 3)) ? 3 : 0, end);
}

/** Yields the lines of each chunk as bytes, without their ends. */
export async function* readLines(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer[]> {
  const pieces: Buffer[] = [];
  let held = 0;
  for await (const chunk of asUtf8(chunks)) {
    const lines: Buffer[] = [];
    let start = 0;
    for (let end = chunk.indexOf(10); end >= 0; end = chunk.indexOf(10, start)) {
      const last = chunk.subarray(start, end);
      lines.push(trim(pieces.length === 0 ? last : Buffer.concat([...pieces.splice(0), last])));
      start = end + 1;
      held = 0;
    }
    if (start < chunk.length) pieces.push(chunk.subarray(start));
    yield lines;
    if ((held += chunk.length - start) > LONGEST_LINE) throw new ArgumentError('The line is longer than 500 MiB.');
  }
  if (pieces.length > 0) yield [trim(Buffer.concat(pieces))];
}

/** `binary` says that bytes which are not UTF-8 are meant. Most often they are text in a legacy code page. */
export function entryOf(line: Buffer, binary: boolean): Entry {
  try {
    const command = commandOf(line);
    if (command.length === 0 || binary || isUtf8(line)) return command;
    return new ArgumentError(
      'The line is not UTF-8. Save the file as UTF-8, or pass --binary to send its bytes as they are.',
    );
  } catch (error) {
    return toError(error);
  }
}

/** Yields the commands of each chunk, one for each line. */
export async function* readCommands(chunks: AsyncIterable<Buffer>, binary: boolean): AsyncGenerator<Iterable<Entry>> {
  function* entries(lines: Buffer[]): Generator<Entry> {
    for (const line of lines) {
      if (line[0] === 42 && /^\*\d+(\s|$)/.test(line.toString('latin1', 0, 16))) {
        throw new ArgumentError('the input is in RESP; use --pipe for that');
      }
      yield entryOf(line, binary);
    }
  }
  for await (const lines of readLines(chunks)) yield entries(lines);
}
