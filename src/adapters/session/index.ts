import { type SessionData, Store } from 'express-session';
import { type Check, group, satisfying, text, wholeNumber } from '../../config/checks.js';
import { ConfigError, SlotwiseError } from '../../errors.js';
import type { Client } from '../../index.js';
import { type AnyClient, deleteIn, entriesIn, type KeyRange, keysIn, plainView } from '../shared.js';

/** Turns sessions into text and back. */
export interface SessionSerializer {
  parse(text: string): SessionData | Promise<SessionData>;
  stringify(session: SessionData): string;
}

/** Options of {@link SessionStore}, with the names and meanings that connect-redis gives them. */
export interface SessionStoreOptions {
  client: AnyClient;
  /** Default `'sess:'`. */
  prefix?: string | undefined;
  /** In seconds. A number applies to cookies without an expiry, and a function to all. Default 86,400. */
  ttl?: number | ((session: SessionData) => number) | undefined;
  /** Stores sessions with no expiry. */
  disableTTL?: boolean | undefined;
  /** Leaves a session's expiry as it is when a request does not change the session. */
  disableTouch?: boolean | undefined;
  /** How many keys each step of a scan looks at, in `all`, `ids`, `length` and `clear`. Default 250. */
  scanCount?: number | undefined;
  /** Default `JSON`. */
  serializer?: SessionSerializer | undefined;
}

/** Node's usual callback. A method that is given one passes its error there, and does not reject. */
export type SessionCallback<T = void> = (error: unknown, result?: T) => void;

/** As in connect-redis, 0, false and null stand for the default, and a number may be text from the environment. */
function lenient<T>(check: Check<T>): Check<T | undefined> {
  return (value, name) => {
    const given = typeof value === 'string' && Number(value) > 0 ? Number(value) : value;
    return given ? check(given, name) : undefined;
  };
}

const checkOptions = group({
  client: (client) => plainView(client as AnyClient, 'SessionStore'),
  prefix: (value, name) => (value === null ? undefined : text(value, name)),
  ttl: lenient(
    satisfying<NonNullable<SessionStoreOptions['ttl']>>(
      (ttl) => typeof ttl === 'function' || (typeof ttl === 'number' && ttl > 0),
      'a number of seconds above 0, or a function',
    ),
  ),
  disableTTL: Boolean,
  disableTouch: Boolean,
  scanCount: lenient(wholeNumber(1)),
  serializer: lenient(
    satisfying<SessionSerializer>((value) => {
      const { parse, stringify } = Object(value) as Partial<SessionSerializer>;
      return typeof parse === 'function' && typeof stringify === 'function';
    }, 'an object with parse and stringify'),
  ),
});

/** An express-session store that reads and writes the entries of connect-redis. It never closes the client. */
export class SessionStore extends Store {
  readonly #client: Client;
  readonly #prefix: string;
  readonly #range: KeyRange;
  readonly #ttl: NonNullable<SessionStoreOptions['ttl']>;
  readonly #expires: boolean;
  readonly #touches: boolean;
  readonly #serializer: SessionSerializer;

  constructor(options: SessionStoreOptions) {
    super();
    const { client, prefix, ttl, disableTTL, disableTouch, scanCount, serializer } = checkOptions(options, '');
    if (client === undefined) throw new ConfigError('SessionStore needs a client: new SessionStore({ client }).');
    // A login or a logout must show in the very next request, whichever process serves it.
    this.#client = client.withOptions({ readFrom: 'primary', cache: false, idempotent: true });
    this.#prefix = prefix ?? 'sess:';
    this.#range = { prefix: this.#prefix, count: scanCount };
    this.#ttl = ttl ?? 86_400;
    this.#expires = !disableTTL;
    this.#touches = !disableTTL && !disableTouch;
    this.#serializer = serializer ?? JSON;
  }

  /** The session, or null. */
  get(id: string, callback?: SessionCallback<SessionData | null>): Promise<SessionData | null> {
    return answer(callback, async () => {
      const stored = await this.#client.get(this.#prefix + id);
      return stored ? this.#parse(stored) : null;
    });
  }

  /** Stores a session, or deletes it if it has expired. */
  set(id: string, session: SessionData, callback?: SessionCallback): Promise<void> {
    return answer(callback, async () => {
      const key = this.#prefix + id;
      const ex = this.#secondsLeft(session);
      if (ex <= 0) await this.#client.unlink(key);
      else
        await this.#client.set(
          key,
          this.#serializer.stringify(session),
          this.#expires && ex !== Infinity ? { ex } : {},
        );
    });
  }

  /** Renews a session's expiry. */
  override touch(id: string, session: SessionData, callback?: SessionCallback): Promise<void> {
    return answer(callback, async () => {
      if (!this.#touches) return;
      const [key, seconds] = [this.#prefix + id, this.#secondsLeft(session)];
      await (seconds === Infinity ? this.#client.persist(key) : this.#client.expire(key, seconds));
    });
  }

  /** Deletes a session. */
  destroy(id: string, callback?: SessionCallback): Promise<void> {
    return answer(callback, async () => void (await this.#client.unlink(this.#prefix + id)));
  }

  /** Deletes every session, on every shard. */
  override clear(callback?: SessionCallback): Promise<void> {
    return answer(callback, () => deleteIn(this.#client, this.#range));
  }

  /** The ids of all sessions. */
  ids(callback?: SessionCallback<string[]>): Promise<string[]> {
    return answer(callback, async () => {
      const ids = new Set<string>();
      for await (const key of keysIn(this.#client, this.#range)) ids.add(key.slice(this.#prefix.length));
      return [...ids];
    });
  }

  /** How many sessions there are. */
  override length(callback?: SessionCallback<number>): Promise<number> {
    return answer(callback, async () => (await this.ids()).length);
  }

  /** All sessions, each with its `id`. */
  override all(
    callback?: SessionCallback<(SessionData & { id: string })[]>,
  ): Promise<(SessionData & { id: string })[]> {
    return answer(callback, async () => {
      const sessions = [];
      for await (const [id, stored] of entriesIn(this.#client, this.#range)) {
        if (stored !== '') sessions.push(Object.assign(await this.#parse(stored), { id }));
      }
      return sessions;
    });
  }

  #secondsLeft(session: SessionData): number {
    const ttl = this.#ttl;
    if (typeof ttl === 'function') return Math.ceil(ttl(session));
    const expires = session.cookie?.expires;
    return Math.ceil(expires ? (new Date(expires).getTime() - Date.now()) / 1000 : ttl);
  }

  async #parse(stored: string): Promise<SessionData> {
    try {
      return await this.#serializer.parse(stored);
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      // JSON's own message quotes the text, so it is not kept as the cause.
      throw new SlotwiseError('DECODE_FAILED', 'A stored session cannot be parsed. Check `prefix` and `serializer`.');
    }
  }
}

// With a callback nobody reads the promise, so it only tells when the work has ended.
function answer<T>(callback: SessionCallback<T> | undefined, work: () => Promise<T>): Promise<T> {
  if (callback === undefined) return work();
  return work().then(
    (result) => (callback(null, result), result),
    (error: unknown) => callback(error) as T,
  );
}
