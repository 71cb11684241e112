import type Denque from 'denque';
import type { Expectation, Pipeliner } from '../connection/pipeliner.js';
import { formatNumber } from '../protocol/encoder.js';
import { ErrorFrame, type Frame } from '../protocol/reply.js';
import type { Command } from './command.js';
import { wasRefused } from './reply-errors.js';
import { Request } from './request.js';

const MAX_REMEMBERED_SCRIPTS = 1000;
// A script up to this long costs little more to send than its hash does.
const SHORT_SCRIPT = 512;
// Beyond this, sending the body costs the server and the network more than a wait for one reply costs the caller.
const HEAVY_SCRIPT = 4096;
// More calls than this share the cost of a body well enough.
const MAX_CONVOY = 64;
// The server reads 16 KiB at a time, and between two reads another client could load the script.
const MAX_CONVOY_BYTES = 14 * 1024;
// What RESP and the hash add.
const CALL_BYTES = 64;
const ARGUMENT_BYTES = 8;

interface LastBody {
  batch: number;
  lane: Request['lane'];
}

/** The length of a defined script's text, which all its calls share. For any other command, or a settled one, 0. */
export function sharedBytes({ head, args }: Command): number {
  return head.sha === undefined ? 0 : ((args[0] as string | undefined)?.length ?? 0);
}

export function isLongScript(command: Command): boolean {
  return sharedBytes(command) > SHORT_SCRIPT;
}

function isHeavy(command: Command): boolean {
  return sharedBytes(command) > HEAVY_SCRIPT;
}

/** Only a lane sends a call again after NOSCRIPT without harm. In `watch`, the whole attempt would be repeated. */
function isUnordered({ head, lane }: Request): boolean {
  return head.unordered === true && lane !== undefined;
}

/** A request's own `bytes` will not do: they count characters, and leave out the key prefix. */
function fitOneRead(calls: Request[]): boolean {
  let room = MAX_CONVOY_BYTES;
  return calls.every(({ args }) => {
    room -= CALL_BYTES;
    for (const arg of args.slice(1)) {
      const numeric = typeof arg === 'number' || typeof arg === 'bigint';
      room -= ARGUMENT_BYTES + (numeric ? formatNumber(arg).length : Buffer.byteLength(arg));
    }
    return room >= 0;
  });
}

/**
 * Chooses between the body and the hash for one connection's scripts. A NOSCRIPT reply would let later commands
 * overtake the script. So an ordered call goes as the hash only after a long body in the same write, or in a convoy:
 * calls of one script in one write, which the server finds or misses together, and for whose replies the rest wait.
 */
export class ScriptHashes {
  /** The call for whose reply later commands wait. */
  barrier: Request | undefined = undefined;
  /** For each script that has run over this connection, the last batch that held its body, and in which lane. */
  private readonly known = new Map<string, LastBody>();
  private batch = 0;
  /** The batch that held the last convoy. */
  private convoyBatch = 0;

  constructor(private readonly pipeliner: Pipeliner) {}

  beginBatch(): void {
    this.batch++;
  }

  /** Whether a request may be written now. */
  admits(request: Request): boolean {
    if (this.barrier === undefined) return true;
    const { sha } = request.head;
    if (sha === undefined || !this.barrier.sentAsHash) return false;
    return isUnordered(request) ? isHeavy(this.barrier) && this.known.has(sha) : this.joinsConvoy(sha);
  }

  /** Adds a script, or SCRIPT FLUSH, to the batch. */
  add(request: Request, behind: Denque<Request>): void {
    const { sha, words } = request.head;
    if (sha === undefined) this.known.clear();
    const body = this.known.get(sha!);
    if (body !== undefined && this.addAsHash(request, body, behind)) return;
    this.pipeliner.add(words, request.args, request);
    request.markSent();
    if (body !== undefined) [body.batch, body.lane] = [this.batch, request.lane];
    // Until the server has accepted a script, each call needs the body. One round trip costs less than that.
    else if (!behind.isEmpty() && isLongScript(request)) this.barrier = request;
  }

  addHash({ head, args }: Command, expectation: Expectation): void {
    this.pipeliner.add([head.name === 'EVAL' ? 'EVALSHA' : 'EVALSHA_RO'], args.with(0, head.sha!), expectation);
  }

  /** Learns from a reply. Returns true for a forgotten hash of a convoy, which can be written again here. */
  needsBody(request: Request, frame: Frame): boolean {
    const { sha } = request.head;
    const held = this.barrier?.head.sha === sha && (request === this.barrier || !isUnordered(request));
    if (request === this.barrier) this.barrier = undefined;
    const refused = frame instanceof ErrorFrame && wasRefused(frame, request);
    const forgotten = refused && frame.code === 'NOSCRIPT' && request.sentAsHash;
    if (forgotten) this.known.clear();
    else if (!refused && sha !== undefined && !this.known.has(sha)) {
      if (this.known.size >= MAX_REMEMBERED_SCRIPTS) this.known.clear();
      this.known.set(sha, { batch: 0, lane: undefined });
    }
    return forgotten && held;
  }

  private addAsHash(request: Request, body: LastBody, behind: Denque<Request>): boolean {
    // A body in another lane may be redirected, and so never loaded, while this lane's later commands run.
    const loaded = body.batch === this.batch && body.lane === request.lane && isLongScript(request);
    const free = isUnordered(request) || (loaded && this.barrier === undefined);
    if (!free && !this.joinsConvoy(request.head.sha!) && !this.leadsConvoy(request, behind)) return false;
    this.addHash(request, request);
    request.markSent(true);
    if (free) return true;
    this.convoyBatch = this.batch;
    this.barrier = request;
    return true;
  }

  private joinsConvoy(sha: string): boolean {
    return this.convoyBatch === this.batch && this.barrier?.head.sha === sha;
  }

  /** No other kind of command is about, which a convoy would hold up. */
  private leadsConvoy(request: Request, behind: Denque<Request>): boolean {
    const { inFlight } = this.pipeliner;
    if (behind.length + inFlight.length === 0) return true;
    if (behind.length >= MAX_CONVOY || inFlight.length >= MAX_CONVOY) return false;
    if (!isHeavy(request)) return false;
    const isAlike = (each: Expectation): boolean =>
      !(each instanceof Request) || isUnordered(each) || each.head.sha === request.head.sha;
    const calls = [request, ...behind.toArray()];
    return calls.every(isAlike) && inFlight.toArray().every(isAlike) && fitOneRead(calls);
  }
}
