import type { Call } from './call.js';
import { commandError, guarded, replyError } from './errors.js';
import type { Changes, Lifecycle, Owner } from './lifecycle.js';
import { shape } from './replies.js';

// The commands that would change a connection's settings. The client takes those as options, so that they outlast a
// reconnect; each is answered by moving to a client that has them.

/** @internal */
export const SETTINGS = /^(select|auth|hello|reset|readonly|readwrite|asking)$/;

const NO_CLUSTER = 'ERR This instance has cluster support disabled';
const NOT_A_NUMBER = 'ERR value is not an integer or out of range';

/** @internal */
export function loginOf(words: string[]): NonNullable<Changes['login']> {
  return { username: words.at(-2), password: words.at(-1)! };
}

async function select(call: Call, [index, ...rest]: string[], lifecycle: Lifecycle, owner: Owner): Promise<void> {
  if (rest.length > 0) throw replyError("ERR wrong number of arguments for 'select' command", call);
  if (!/^-?\d{1,9}$/.test(index!)) throw replyError(NOT_A_NUMBER, call);
  const db = Number(index);
  if (db === (owner.$linkOptions(lifecycle.changes).client.database ?? 0)) return;
  if (owner.isCluster) throw replyError('ERR SELECT is not allowed in cluster mode', call);
  if (db < 0) throw replyError('ERR DB index is out of range', call);
  await lifecycle.change({ ...lifecycle.changes, db });
  guarded(() => owner.emit('select', db));
}

async function hello(call: Call, [version, ...words]: string[], lifecycle: Lifecycle): Promise<void> {
  if (version === undefined) return;
  if (version !== '2' && version !== '3') throw replyError('NOPROTO unsupported protocol version', call);
  let changes: Changes = { ...lifecycle.changes, protocol: version === '2' ? 2 : 3 };
  let name: string | undefined;
  while (words.length > 0) {
    const word = words.shift()!;
    if (/^auth$/i.test(word) && words.length >= 2) changes = { ...changes, login: loginOf(words.splice(0, 2)) };
    else if (/^setname$/i.test(word) && words.length >= 1) name = words.shift();
    else throw replyError('ERR Syntax error in HELLO option', call);
  }
  if (changes.login !== lifecycle.changes.login || changes.protocol !== lifecycle.link.dialect.protocol)
    await lifecycle.change(changes);
  if (name !== undefined) await lifecycle.rename(name);
}

/** The client sends READONLY, READWRITE and ASKING itself where they are due. */
async function clusterMode(call: Call, lifecycle: Lifecycle): Promise<void> {
  const { name } = call.traits;
  const { server, mode } = await lifecycle.link.view().hello();
  // Outside a cluster, only Valkey takes any of them.
  if (mode !== 'cluster' && (server !== 'valkey' || name === 'asking')) throw replyError(NO_CLUSTER, call);
  if (mode === 'cluster' && name !== 'asking')
    await lifecycle.change({ ...lifecycle.changes, readOnly: name === 'readonly' });
}

async function change(call: Call, lifecycle: Lifecycle, owner: Owner): Promise<unknown> {
  const words = call.args.map(String);
  switch (call.traits.name) {
    case 'select':
      await select(call, words, lifecycle, owner);
      return 'OK';
    case 'auth':
      if (words.length > 2) throw replyError('ERR syntax error', call);
      await lifecycle.change({ ...lifecycle.changes, login: loginOf(words) });
      return 'OK';
    case 'hello':
      await hello(call, words, lifecycle);
      return lifecycle.link.sender(call.bytes, true).send('HELLO', []);
    case 'reset':
      await lifecycle.change({ db: 0 });
      return 'RESET';
    default:
      if (!owner.isCluster) await clusterMode(call, lifecycle);
      return 'OK';
  }
}

/** @internal */
export async function answerSetting(call: Call, lifecycle: Lifecycle, owner: Owner): Promise<unknown> {
  try {
    return shape(await change(call, lifecycle, owner), call, lifecycle.link.dialect);
  } catch (error) {
    throw commandError(error, call);
  }
}
