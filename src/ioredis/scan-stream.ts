import { Readable, type ReadableOptions } from 'node:stream';
import type { RedisKey, RedisValue } from './types.js';

/** Options of `scanStream` and its kin. */
export interface ScanStreamOptions {
  match?: string | undefined;
  type?: string | undefined;
  count?: number | undefined;
  noValues?: boolean | undefined;
}

/** What `new ScanStream()` takes. */
export interface ScanStreamSource extends ScanStreamOptions, ReadableOptions {
  redis: object;
  /** The name of the method to call, such as `hscanBuffer`. */
  command: string;
  key?: RedisKey | undefined;
}

type Step = (args: RedisValue[]) => Promise<[cursor: string | Buffer, elements: unknown[]]>;

/** A stream of a scan's batches. */
export class ScanStream extends Readable {
  readonly #source: ScanStreamSource;
  #cursor = '0';
  #over = false;

  constructor(source: ScanStreamSource) {
    super({ objectMode: true, ...source });
    this.#source = source;
  }

  /** Ends the stream after the batch that is on its way. */
  close(): void {
    this.#over = true;
  }

  /** @internal */
  override _read(): void {
    if (this.#over) return void this.push(null);
    const { redis, command, key, match, type, count, noValues } = this.#source;
    const args: RedisValue[] = key === undefined || key === null ? [this.#cursor] : [key, this.#cursor];
    if (match) args.push('MATCH', match);
    if (type) args.push('TYPE', type);
    if (count) args.push('COUNT', String(count));
    if (noValues) args.push('NOVALUES');
    (redis as Record<string, Step>)[command]!(args).then(
      ([cursor, elements]) => {
        this.#cursor = String(cursor);
        this.#over ||= this.#cursor === '0';
        this.push(elements);
      },
      (error: Error) => this.destroy(error),
    );
  }
}
