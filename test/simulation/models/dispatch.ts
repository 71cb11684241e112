import { errorOf, NULL_ARRAY, OK, type Reply } from '../world/resp.js';
import type { Exchange } from '../world/traffic.js';
import type { Command, Commands, Invocation } from './command.js';
import type { Server } from './server.js';
import type { Session } from './session.js';

export const READONLY = "READONLY You can't write against a read only replica.";
/** A user who may send everything but COMMAND. */
export const LIMITED_USER = 'limited';

const BUSY = 'BUSY Redis is busy running a script. You can only call SCRIPT KILL or SHUTDOWN NOSAVE.';
const CONTAINERS = new Set(['CLIENT', 'CLUSTER', 'COMMAND', 'SCRIPT', 'FUNCTION', 'SENTINEL']);

function nameOf([name, subcommand]: string[]): string {
  return CONTAINERS.has(name!) ? `${name} ${subcommand?.toUpperCase()}` : name!;
}

const lowerName = (args: string[]): string => nameOf(args).toLowerCase().replace(' ', '|');

function unknownCommand(server: Server, [name, ...rest]: string[]): string {
  if (server.commands[`${name} HELP`] !== undefined) return `ERR unknown subcommand '${rest[0]}'. Try ${name} HELP.`;
  return `ERR unknown command '${name}', with args beginning with: ${rest.map((arg) => `'${arg}' `).join('')}`;
}

/** The commands that a request stands for: itself, or for EXEC those that were queued. */
function partsOf({ server, session, args }: Invocation): [Command, string[]][] {
  const all = args[0] === 'EXEC' ? (session.transaction?.queued ?? []).map((queued) => queued.args) : [args];
  return all.map((each) => [server.commands[nameOf(each)]!, each]);
}

/** The checks that come before any command runs, in the server's order. */
function refusalOf(command: Command, invocation: Invocation): string | undefined {
  const { server, session, args } = invocation;
  if (session.user === undefined && !command.beforeLogin) return 'NOAUTH Authentication required.';
  if (session.user === LIMITED_USER && args[0] === 'COMMAND')
    return `NOPERM this user has no permissions to run the '${lowerName(args)}' command`;
  const parts = partsOf(invocation);
  const redirect = server.cluster?.refusalOf(session, parts);
  if (redirect !== undefined) return redirect;
  if (server.replication.primary !== undefined && parts.some(([part]) => part.write)) return READONLY;
  if (session.protocol === 2 && session.subscribed && !command.whileSubscribed)
    return `ERR Can't execute '${lowerName(args)}': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context`;
  if (server.loading > 0 && parts.some(([part]) => !part.whileLoading))
    return 'LOADING Redis is loading the dataset in memory';
  return server.runaway !== undefined && !command.whileBusy ? BUSY : undefined;
}

function refuse(session: Session, exchange: Exchange, error: string): void {
  const { transaction } = session;
  if (transaction === undefined || exchange.args[0] !== 'EXEC') {
    if (transaction !== undefined) transaction.refusal ??= { error };
    return session.reply(exchange, { error });
  }
  const redirected = /^(MOVED|ASK|TRYAGAIN|CLUSTERDOWN|CROSSSLOT) /.test(error);
  for (const queued of transaction.queued) queued.reply = transaction.refusal ?? { error };
  endTransaction(session);
  const text = redirected ? error : `EXECABORT Transaction discarded because of: ${error}`;
  session.reply(exchange, { error: text }, transaction.queued);
}

function run(command: Command, invocation: Invocation): Reply | undefined {
  const { server, exchange } = invocation;
  const { offset } = server.replication;
  exchange.ranAt = server.clock.stamp();
  exchange.ranReadOnly = server.cluster?.down === true || server.replication.primary !== undefined;
  const reply = command.run(invocation);
  exchange.offset = server.replication.offset;
  exchange.tookEffect ||= exchange.offset !== offset && (command.write ?? command.mayReplicate ?? false);
  return reply;
}

/** Refuses, queues or runs one command. Returns false when it has to wait for a pause of writes to end. */
export function dispatch(server: Server, session: Session, exchange: Exchange): boolean {
  const { args } = exchange;
  const invocation = { server, session, exchange, args };
  exchange.gains = server.gains;
  const command = server.commands[nameOf(args)];
  const refusal = command === undefined ? unknownCommand(server, args) : refusalOf(command, invocation);
  if (command === undefined || refusal !== undefined) refuse(session, exchange, refusal!);
  else if (server.writesPaused && partsOf(invocation).some(([part]) => part.write ?? part.mayReplicate)) return false;
  else if (session.transaction !== undefined && !command.neverQueued) {
    session.transaction.queued.push(exchange);
    session.send({ status: 'QUEUED' }, []);
  } else {
    const pushes: Reply[][] = (session.heldPushes = []);
    const reply = run(command, invocation);
    session.heldPushes = undefined;
    if (reply !== undefined) session.reply(exchange, reply);
    for (const push of pushes) session.push(push);
    if (exchange.tookEffect) server.keyspace.serveBlocked();
  }
  if (args[0] !== 'ASKING' && session.transaction === undefined) session.asking = false;
  return true;
}

function unwatch(session: Session): Reply {
  session.watched.clear();
  session.watchBroken = false;
  return OK;
}

function endTransaction(session: Session): Reply {
  session.transaction = undefined;
  return unwatch(session);
}

function exec({ server, session, exchange }: Invocation): Reply | undefined {
  const { transaction } = session;
  if (transaction === undefined) return { error: 'ERR EXEC without MULTI' };
  const { queued, refusal } = transaction;
  for (const key of session.watched) server.keyspace.get(key);
  const { watchBroken } = session;
  const watched = session.watched.size > 0;
  endTransaction(session);
  if (refusal !== undefined || watchBroken) {
    for (const each of queued) each.reply = refusal ?? null;
    const aborted = { error: 'EXECABORT Transaction discarded because of previous errors.' };
    return void session.reply(exchange, errorOf(refusal) === undefined ? NULL_ARRAY : aborted, queued);
  }
  const replies = queued.map((each) => {
    each.watched = watched;
    each.gains = server.gains;
    each.reply = run(server.commands[nameOf(each.args)]!, { server, session, exchange: each, args: each.args })!;
    exchange.tookEffect ||= each.tookEffect;
    return each.reply;
  });
  return void session.reply(exchange, replies, queued);
}

const anyTime = { whileLoading: true, whileBusy: true } as const;

export const transactionCommands: Commands = {
  MULTI: {
    ...anyTime,
    neverQueued: true,
    run({ session }) {
      session.transaction ??= { queued: [], refusal: undefined };
      return OK;
    },
  },
  EXEC: { whileLoading: true, neverQueued: true, run: exec },
  DISCARD: {
    ...anyTime,
    neverQueued: true,
    run: ({ session }) => (session.transaction ? endTransaction(session) : { error: 'ERR DISCARD without MULTI' }),
  },
  WATCH: {
    ...anyTime,
    neverQueued: true,
    keys: (args) => args.slice(1),
    run({ session, args }) {
      for (const key of args.slice(1)) session.watched.add(key);
      return OK;
    },
  },
  UNWATCH: { ...anyTime, run: ({ session }) => unwatch(session) },
};
