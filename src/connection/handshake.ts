import type { Credentials } from '../config/options.js';
import type { Access } from '../config/settings.js';
import { ConfigError, ConnectionError, ProtocolError } from '../errors.js';
import { type Argument, ErrorFrame, type Frame } from '../protocol/reply.js';
import { VERSION } from '../version.js';
import { isPassing, requireAnswers } from './passing.js';

/** How to open connections to one tier of servers. */
export interface ConnectionOptions {
  readonly tier: 'server' | 'sentinel';
  /** Nothing is sent but AUTH and SELECT. */
  readonly minimal: boolean;
  readonly access: Access;
  readonly protocol: 2 | 3;
  readonly database: number;
  readonly clientName: string | undefined;
  readonly connectTimeout: number;
  /** The client's `timeout`, which scales how long a silent connection is given. */
  readonly timeout: number;
  readonly tracking: boolean;
  readonly needsZone: boolean;
}

/** For a connection that must open even while a script keeps the server busy. */
export function bare(options: ConnectionOptions): ConnectionOptions {
  return { ...options, database: 0, tracking: false, needsZone: false };
}

/** What the server said of itself. Without HELLO, most is unknown. */
export interface Greeting {
  readonly protocol: 2 | 3;
  /** Such as `redis` or `valkey`. */
  readonly server?: string | undefined;
  readonly mode: string | undefined;
  readonly role: 'primary' | 'replica' | undefined;
  readonly clientId: number | undefined;
  readonly zone: string | undefined;
}

export type Ask = (...args: Argument[]) => Promise<Frame>;

/** A map reply as an object. */
export function fieldsOf(frame: Frame | undefined): Partial<Record<string, Frame>> {
  const items = Array.isArray(frame) ? frame : [];
  return Object.fromEntries(items.flatMap((item, at) => (at % 2 === 0 ? [[String(item), items[at + 1]]] : [])));
}

export function roleOf(word: Frame | undefined): Greeting['role'] {
  return word === 'master' ? 'primary' : word === 'slave' || word === 'replica' ? 'replica' : undefined;
}

export function authCommand({ username, password }: Credentials): Argument[] {
  return username === undefined || username === 'default' ? ['AUTH', password] : ['AUTH', username, password];
}

/** Logs in and sets the connection up: in one round trip, or two where HELLO is refused. */
export async function handshake(
  ask: Ask,
  address: string,
  options: ConnectionOptions,
  credentials: Credentials | undefined,
): Promise<Greeting> {
  const { clientName, tier } = options;
  const refuse = (reply: ErrorFrame): Error => refusal(reply, address, tier, credentials);

  if (options.minimal) {
    if (options.tracking) throw new ConfigError(`The cache needs RESP3, which ${address} refuses. Turn \`cache\` off.`);
    const entered = credentials && ask(...authCommand(credentials));
    const finish = setUp(ask, address, options);
    const entry = await entered;
    requireAnswers(entry);
    if (entry instanceof ErrorFrame && !admits(entry, credentials)) throw refuse(entry);
    return { protocol: 2, mode: undefined, role: undefined, clientId: undefined, zone: await finish() };
  }

  if (options.protocol === 3) {
    const auth = credentials === undefined ? [] : ['AUTH', credentials.username ?? 'default', credentials.password];
    const greeted = ask('HELLO', 3, ...auth, ...(clientName === undefined ? [] : ['SETNAME', clientName]));
    const finish = setUp(ask, address, options);
    const hello = await greeted;
    if (Array.isArray(hello)) {
      const fields = fieldsOf(hello);
      const reported = typeof fields.availability_zone === 'string' ? fields.availability_zone : undefined;
      const zone = await finish();
      return {
        protocol: 3,
        server: typeof fields.server === 'string' ? fields.server : undefined,
        mode: typeof fields.mode === 'string' ? fields.mode : undefined,
        role: roleOf(fields.role),
        clientId: typeof fields.id === 'number' ? fields.id : undefined,
        zone: reported ?? zone,
      };
    }
    if (!(hello instanceof ErrorFrame)) throw new ProtocolError('The peer gave HELLO an answer that Redis would not.');
    requireAnswers(hello);
    if (!allowsFallback(hello, credentials)) throw refuse(hello);
    if (options.tracking) throw new ConfigError(`The cache needs RESP3, which ${address} refuses. Turn \`cache\` off.`);
  }

  // Without a password, PING shows whether one is needed.
  const entered = ask(...(credentials === undefined ? ['PING'] : authCommand(credentials)));
  if (clientName !== undefined) void optional(ask('CLIENT', 'SETNAME', clientName));
  // What HELLO would have told.
  const described = tier === 'server' ? [optional(ask('CLIENT', 'ID')), optional(ask('ROLE'))] : [];
  const finish = setUp(ask, address, options);
  const entry = await entered;
  if (credentials !== undefined) requireAnswers(entry);
  if (entry instanceof ErrorFrame && !admits(entry, credentials)) throw refuse(entry);
  const [given, role] = await Promise.all(described);
  // Without its id the server cannot be asked about the connection. A busy one still answers HELLO.
  const id = isPassing(given) ? fieldsOf(await optional(ask('HELLO'))).id : given;
  return {
    protocol: 2,
    mode: undefined,
    role: Array.isArray(role) ? roleOf(role[0]) : undefined,
    clientId: typeof id === 'number' ? id : undefined,
    zone: await finish(),
  };
}

const UNKNOWN_COMMAND = /^ERR (unknown|unsupported) command/i;
const TURNED_AWAY = /^(DENIED|ERR max number of clients)/;

function allowsFallback({ code, text }: ErrorFrame, credentials: Credentials | undefined): boolean {
  // The rest of this one quotes our arguments, which could look like anything.
  if (UNKNOWN_COMMAND.test(text)) return true;
  // A proxy that does not know HELLO may ask for AUTH first.
  if (code === 'NOAUTH') return credentials !== undefined;
  return !TURNED_AWAY.test(text) && !/^WRONGPASS|(invalid|wrong) (username-)?password|auth\w* failed/i.test(text);
}

/** Whether an error in answer to AUTH or PING still leaves the connection usable. */
function admits({ code, text }: ErrorFrame, credentials: Credentials | undefined): boolean {
  if (credentials !== undefined) return /^ERR (AUTH <password> called without|Client sent AUTH, but no)/.test(text);
  return code !== 'NOAUTH' && !TURNED_AWAY.test(text);
}

// The connection's failure is reported once, through the first command of the handshake.
function optional(reply: Promise<Frame>): Promise<Frame> {
  return reply.catch(() => null);
}

/** Sends the commands that follow the login. The returned function checks their replies, and gives the zone. */
function setUp(ask: Ask, address: string, options: ConnectionOptions): () => Promise<string | undefined> {
  const selected = options.database === 0 ? null : optional(ask('SELECT', options.database));
  const tracked = options.tracking ? optional(ask('CLIENT', 'TRACKING', 'ON')) : null;
  const info = options.needsZone && !options.minimal ? optional(ask('INFO', 'server')) : null;
  const library = options.minimal ? [] : Object.entries({ 'LIB-NAME': 'slotwise', 'LIB-VER': VERSION });
  const named = library.map((pair) => optional(ask('CLIENT', 'SETINFO', ...pair)));

  return async () => {
    const [select, tracking, server] = await Promise.all([selected, tracked, info, ...named]);
    requireAnswers(select, tracking, server);
    if (select instanceof ErrorFrame) {
      if (select.code === 'NOPERM') throw permissionError(address, '+select', `database ${options.database}`);
      const reason = /cluster/i.test(select.text)
        ? 'a cluster has database 0 only, unless it runs Valkey 9 or later. Remove `database`, or use keyPrefix'
        : `${select.text}. Change \`database\`, or the server's \`databases\` (on a cluster, \`cluster-databases\`)`;
      const message = `${address} refused database ${options.database}: ${reason}.`;
      throw select.code === 'ERR' ? new ConfigError(message, { address }) : new Error(select.text);
    }
    if (tracking instanceof ErrorFrame) {
      if (tracking.code === 'NOPERM') throw permissionError(address, '+client|tracking', 'the cache');
      const message = `${address} refused CLIENT TRACKING (${tracking.code}), which the cache needs. Turn \`cache\` off.`;
      throw tracking.code === 'ERR' ? new ConfigError(message, { address }) : new Error(tracking.text);
    }
    return typeof server === 'string' ? /^availability_zone:(.+?)\r?$/m.exec(server)?.[1] : undefined;
  };
}

export function permissionError(address: string, permission: string, purpose: string): ConnectionError {
  const message = `The user lacks a permission on ${address} that ${purpose} needs. Grant it ${permission}.`;
  return new ConnectionError('PERMISSION_DENIED', message, { address });
}

// The server's text is left out wherever it could quote the password.
function refusal(
  reply: ErrorFrame,
  address: string,
  tier: ConnectionOptions['tier'],
  credentials: Credentials | undefined,
): Error {
  if (TURNED_AWAY.test(reply.text)) return new Error(reply.text.slice(0, 200));
  const prefix = tier === 'sentinel' ? 'sentinel.' : '';
  const names = `\`${prefix}username\` and \`${prefix}password\``;
  const who = `The ${tier === 'sentinel' ? 'sentinel' : 'data node'} ${address}`;
  const failure = (what: string): Error => new ConnectionError('AUTH_FAILED', `${who} ${what}`, { address });
  if (credentials === undefined) return failure(`requires a password (${reply.code}). Set ${names}.`);
  if (UNKNOWN_COMMAND.test(reply.text))
    return failure('has no AUTH command. Restore it, or connect without a password.');
  if (reply.text.startsWith('ERR wrong number of arg'))
    return failure(`has no users. Leave out \`${prefix}username\`.`);
  return failure(`refused the username or password (${reply.code}). Check ${names}.`);
}
