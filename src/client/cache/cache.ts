import type { Arguments, Reader } from '../../commands/group.js';
import type { CacheSettings } from '../../config/settings.js';
import type { Connection } from '../../connection/connection.js';
import type { Request } from '../../delivery/request.js';
import { ReplyError } from '../../errors.js';
import type { Argument, Frame, Reply } from '../../protocol/reply.js';
import { NO_SLOT, slotOf } from '../../topology/key-slot.js';
import type { Router } from '../../delivery/router.js';
import { givenKey, keysOf, keyText } from '../arguments.js';
import { CacheStore, Entry, type Table } from './cache-store.js';
import { Parts } from '../dispatch/parts.js';
import { Procedure } from '../dispatch/procedure.js';
import { bytesOf, type View } from '../view.js';
import { specOf } from '../../commands/registry.js';
import type { CommandSpec } from '../../commands/spec.js';
import type { CommandHead } from '../../delivery/command.js';
import { platform } from '../../runtime/platform.js';
import { resumedAt } from '../../runtime/clock.js';

/** What `cacheStats()` gives. The counts run from the client's start. */
export interface CacheStats {
  /** Reads answered from the cache. Each key of an MGET counts. */
  readonly hits: number;
  /** Reads that waited for the server, alone or sharing a request. */
  readonly misses: number;
  /** Entries dropped to stay within `maxEntries` or `maxBytes`. */
  readonly evictions: number;
  readonly entries: number;
  /** An estimate. */
  readonly bytes: number;
}

// A larger MGET is a bulk read: key by key it would be slow, and would push out what is worth keeping.
const MAX_MGET_KEYS = 1000;
// Hits resolve without I/O, so a loop of them would keep the event loop from ever reading an invalidation.
const LONGEST_RUN_OF_HITS_MS = 2;
const JOIN_WITHIN_MS = 1000;
const MODES = 4;
const KEY_IS_MISSING = -2;
const DELETES_UNNAMED_KEYS = /^(FLUSHALL|FLUSHDB|SWAPDB|CLUSTER FLUSHSLOT|TRIMSLOTS|FT\.(_?DROP\w*|DEL|(SAFE)?ADD))$/;

let pttl: Procedure | undefined;

function copyOf(reply: Frame): Frame {
  if (typeof reply !== 'object' || reply === null) return reply;
  return Array.isArray(reply) ? reply.map(copyOf) : Buffer.from(reply as Buffer);
}

/** A key as invalidations name it. Two binary keys may share a name, which only drops more than it must. */
function nameOf(key: Argument): string {
  return keyText(key).toWellFormed();
}

function signatureOf(args: readonly Argument[]): string {
  return JSON.stringify(args.map((arg) => (typeof arg === 'object' ? [bytesOf(arg).toString('latin1')] : String(arg))));
}

/** Whether a fill's value will be as fresh, for a call made now, as a hit would be. */
function isJoinable({ fill: [read], askedAt }: Entry): boolean {
  const time = platform.now();
  return !read!.settled && (!read!.sent || (askedAt >= resumedAt(time) && time - askedAt < JOIN_WITHIN_MS));
}

function wait(request: Request, entry: Entry): void {
  entry.waiters!.push(request);
  request.dependOn(entry.fill);
}

/**
 * Server-assisted caching. An entry is made before its request is sent, so an invalidation or a write of our own
 * that races the reply removes it, and the reply is then delivered but not kept.
 * @internal
 */
export class Cache {
  private hits = 0;
  private misses = 0;
  private readonly store: CacheStore;
  /** For each command: a table for each decoding mode, twice, because a lone text key is its own signature. */
  private readonly tables = new Map<CommandSpec, Table[]>();
  /** Scripts and unknown commands in flight that declared no keys, and so may be writing any. */
  private blindWrites = 0;
  /** The event loop's next turn, and when the first hit before it was served. */
  private nextTurn: Promise<void> | undefined = undefined;
  private firstHitAt = 0;
  /** Hits have gone on for so long that they now wait for `nextTurn`. */
  private yielding = false;

  constructor(
    private readonly settings: CacheSettings,
    private readonly router: Router,
  ) {
    this.store = new CacheStore(settings);
  }

  stats(): CacheStats {
    const { evictions, filled, bytes } = this.store;
    return { hits: this.hits, misses: this.misses, evictions, entries: filled.size, bytes };
  }

  /** The commonest hit, a lone text key, needs no request at all. */
  quickHit(procedure: Procedure, args: Arguments, read: Reader | undefined, view: View): Promise<unknown> | undefined {
    const key = args[0];
    if (args.length !== 1 || typeof key !== 'string' || !view.direct || !view.settings.cache || view.signal?.aborted)
      return undefined;
    const entry = this.tables.get(procedure.spec)?.[view.mode]!.get(key);
    if (entry === undefined || this.blindWrites > 0 || !this.isHit(entry)) return undefined;
    const reply = copyOf(entry.reply) as Reply;
    try {
      const value = read === undefined ? reply : read(reply, view);
      return this.yielding ? this.nextTurn!.then(() => value) : Promise.resolve(value);
    } catch {
      // The full path gives the failure its error.
      return undefined;
    }
  }

  /** Looks at a request with keys. Returns true when the cache has taken it over. */
  intercept(request: Request, procedure: Procedure, view: View): boolean {
    this.noteWrite(request, request.blocks);
    if (!procedure.spec.cacheable || !view.settings.cache || this.blindWrites > 0) return false;
    if (procedure.name === 'MGET') return this.readEach(request, view);
    // Other commands that split by slot have no slot yet.
    if (request.slot === NO_SLOT && this.router.directory.topology.kind === 'cluster') return false;
    // Entries are filled by the primary. While it is away, a view that may use a replica does.
    if (view.readFrom !== 'primary' && this.router.directory.topology.primaryFor(request.slot)?.usable !== true)
      return false;
    this.read(request, procedure);
    return true;
  }

  /**
   * Forgets what a request is about to change. The server's own invalidation follows the reply on the shared
   * connection; for a write that goes `elsewhere` it might come after the caller's next read.
   */
  noteWrite(request: Request, elsewhere: boolean): void {
    if (request.head.harmless) return;
    const commands = request.head.framing === 'transaction' ? request.particulars.commands : [request];
    const names: string[] = [];
    let blind = false;
    let everything = false;
    for (const { head, args } of commands) {
      const procedure = head as Procedure;
      if (procedure.harmless || procedure.spec.channels) continue;
      const keys = keysOf(procedure, args);
      for (const key of keys) names.push(nameOf(key));
      everything ||= DELETES_UNNAMED_KEYS.test(procedure.name);
      blind ||= (procedure.script && keys.length === 0) || procedure.spec.keysUnknown;
    }
    everything ||= blind && elsewhere;
    const forget = (): void => (everything ? this.clear() : names.forEach((name) => this.store.dropKey(name)));
    forget();
    if (!elsewhere && !blind) return;
    if (blind) this.blindWrites++;
    request.onSettling(() => {
      forget();
      if (!blind) return;
      // The invalidations can arrive apart from the reply that they follow, but not after the next one.
      const connection = request.node?.connection;
      const done = (): void => void this.blindWrites--;
      if (connection?.ready === true) connection.ask('PING').then(done, done);
      else done();
    });
  }

  onInvalidation(keys: Frame | undefined): void {
    if (!Array.isArray(keys)) return this.clear();
    for (const key of keys) this.store.dropKey(String(key));
  }

  /** Drops the entries whose connection is gone, or whose node no longer owns them. */
  dropOrphans(): void {
    for (const entry of this.store.filled)
      if (!this.isOwnersConnection(entry.connection, entry.slot)) this.store.drop(entry);
  }

  clear(): void {
    this.store.clear();
  }

  private isOwnersConnection(connection: Connection | undefined, slot: number): boolean {
    return connection !== undefined && this.router.directory.topology.primaryFor(slot)?.connection === connection;
  }

  private isHit(entry: Entry): boolean {
    if (entry.waiters !== undefined) return false;
    const connection = entry.connection!;
    const time = platform.now();
    if (connection.closed || !connection.liveness.isFresh(time) || entry.expiresAt <= time) {
      this.store.drop(entry);
      return false;
    }
    entry.used = true;
    this.hits++;
    if (this.nextTurn === undefined) this.startRun(time);
    this.yielding = time - this.firstHitAt > LONGEST_RUN_OF_HITS_MS;
    return true;
  }

  private startRun(time: number): void {
    this.firstHitAt = time;
    this.nextTurn = new Promise<void>((resolve) => platform.nextTurn(resolve)).then(() => (this.nextTurn = undefined));
  }

  private read(request: Request, procedure: Procedure): void {
    const { args } = request;
    const lone = args.length === 1 && typeof args[0] === 'string';
    const signature = lone ? (args[0] as string) : signatureOf(args);
    if (!this.tables.has(procedure.spec))
      this.tables.set(
        procedure.spec,
        Array.from({ length: 2 * MODES }, () => new Map()),
      );
    const table = this.tables.get(procedure.spec)![request.mode + (lone ? 0 : MODES)]!;
    const found = table.get(signature);
    if (found !== undefined && this.isHit(found)) {
      const hit = copyOf(found.reply);
      return this.yielding
        ? void this.nextTurn!.then(() => request.complete(hit, false))
        : request.complete(hit, false);
    }

    this.misses++;
    const { router } = this;
    if (!request.chargeTo(router.budgetOf(router.directory.topology.primaryFor(request.slot)))) return;
    request.markSent();
    if (found?.waiters !== undefined && isJoinable(found)) return wait(request, found);
    if (found !== undefined) this.store.drop(found);
    const keys = keysOf(procedure, args);
    const entry = new Entry(table, signature, keys.map(nameOf), request.slot);
    this.store.add(entry);
    entry.fill = this.fillFor(entry, request, keys);
    wait(request, entry);
    for (const each of entry.fill) router.dispatch(each);
  }

  /** The read, and behind it a PTTL for each key. They serve every waiter, so no one caller's deadline ends them. */
  private fillFor(entry: Entry, first: Request, keys: Argument[]): Request[] {
    const askedAt = (entry.askedAt = platform.now());
    const connections = new Set<Connection | undefined>();
    let remaining = 1 + keys.length;
    let reply: Frame = null;
    let failure: Error | undefined;
    let life = this.settings.ttl;

    const finish = (): void => {
      const waiters = entry.waiters!;
      const [connection] = connections;
      entry.waiters = undefined;
      entry.fill = [];
      if (entry.present && life > 0 && connections.size === 1 && this.isOwnersConnection(connection, entry.slot)) {
        entry.connection = connection;
        entry.expiresAt = askedAt + life;
        this.store.fill(entry, reply);
      } else this.store.drop(entry);
      for (const waiter of waiters) {
        if (failure === undefined) waiter.complete(copyOf(reply), false);
        else waiter.fail(failure);
      }
    };
    const derive = (head: CommandHead, args: Argument[], onReply: (frame: Frame) => void): Request => {
      const done = (): void => {
        connections.add(request.node?.connection);
        if (--remaining === 0) finish();
      };
      const onError = (error: Error): void => {
        life = 0;
        if (head === first.head) failure = error;
        else if (failure === undefined && error instanceof ReplyError && error.code === 'NOPERM')
          this.router.directory.onDenied('+pttl', 'the cache', error.address!);
        done();
      };
      const request = first.derive(head, args, (frame: Frame) => (onReply(frame), done()), onError).aimAt(entry.slot);
      return request;
    };
    const noteExpiry = (frame: Frame): void => {
      const left = Number(frame);
      // When a slot moves, the server sends no invalidation for its missing keys.
      if (left === KEY_IS_MISSING && entry.slot !== NO_SLOT) life = 0;
      else if (left >= 0) life = Math.min(life, left);
    };
    return [
      derive(first.head, first.args, (frame) => (reply = frame)),
      ...keys.map((key) => derive((pttl ??= new Procedure(specOf('PTTL'))), [key], noteExpiry)),
    ];
  }

  /** MGET as one GET for each key, so that the two share their entries. */
  private readEach(request: Request, view: View): boolean {
    const { args } = request;
    if (args.length === 0 || args.length > MAX_MGET_KEYS) return false;
    const get = new Procedure(specOf('GET'));
    const cluster = this.router.directory.topology.kind === 'cluster';
    const parts: Parts = new Parts(
      request,
      args.map((key) => [key]),
      () => {
        // MGET gives null for a key of another type.
        parts.errors = parts.errors?.map((error) =>
          error instanceof ReplyError && error.code === 'WRONGTYPE' ? undefined : error,
        );
        if (parts.errors?.some((error) => error !== undefined))
          parts.fail('keys', (at) => ({ keys: [givenKey(args[at]!, view)] }));
        else request.complete(parts.values as Frame[], false);
      },
      get,
    );
    parts.requests.forEach((part, at) => this.read(cluster ? part.aimAt(slotOf(args[at]!)) : part, get));
    return true;
  }
}
