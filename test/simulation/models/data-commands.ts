import { NULL_ARRAY, OK, type Reply } from '../world/resp.js';
import { type Command, type Commands, firstKey, type Invocation } from './command.js';
import type { Entry } from './keyspace.js';

/** GETSET under a name that the client does not know, as `rename-command` gives it. */
export const UNLISTED_COMMAND = 'EXCHANGE';

const WAIT_POLL_MS = 5;

function read(answer: (entry: Entry | undefined, invocation: Invocation) => Reply): Command {
  return {
    keys: firstKey,
    run(invocation) {
      const { server, session, exchange, args } = invocation;
      const entry = server.keyspace.get(args[1]!);
      server.keyspace.track(args[1]!, session);
      exchange.expiresAt = entry?.expiresAt ?? Infinity;
      return answer(entry, invocation);
    },
  };
}

const write = (run: Command['run']): Command => ({ keys: firstKey, write: true, run });

function range({ args }: Invocation): [number, number | undefined] {
  return [Number(args[2]), args[3] === '-1' ? undefined : Number(args[3]) + 1];
}

function wait({ server, session, exchange, args }: Invocation): Reply | undefined {
  const { replication, clock } = server;
  if (replication.primary !== undefined) {
    return {
      error:
        'ERR WAIT cannot be used with replica instances. Please also note that since Redis 4.0 if a replica is ' +
        'configured to be writable (which is not the default) writes to replicas are just local and are not propagated.',
    };
  }
  const { offset } = replication;
  const count = (): number => replication.countAt(offset);
  if (count() >= Number(args[1])) return count();
  const look = (): void => {
    if (session.block?.exchange !== exchange) return;
    if (count() >= Number(args[1])) session.unblock(count());
    else clock.after(WAIT_POLL_MS, () => server.whenIdle(look));
  };
  clock.after(WAIT_POLL_MS, () => server.whenIdle(look));
  return session.startBlock({ exchange, key: undefined, onTimeout: count }, Number(args[2]));
}

export const dataCommands: Commands = {
  GET: read((entry) => entry?.value ?? null),
  GETRANGE: read((entry, invocation) => (entry?.value ?? '').slice(...range(invocation))),
  LRANGE: read((entry, invocation) => (entry?.value ?? []).slice(...range(invocation))),
  PTTL: read((entry, { server }) => {
    if (entry === undefined) return -2;
    return entry.expiresAt === Infinity ? -1 : Math.floor(entry.expiresAt - server.clock.now);
  }),
  SET: write(({ server, args: [, key, value, , life] }) => {
    server.keyspace.set(key!, { value: value!, expiresAt: server.clock.now + Number(life ?? Infinity) });
    return OK;
  }),
  [UNLISTED_COMMAND]: write(({ server: { keyspace }, args: [, key, value] }) => {
    const before = keyspace.get(key!)?.value ?? null;
    keyspace.set(key!, { value: value!, expiresAt: Infinity });
    return before;
  }),
  RPUSH: write(({ server: { keyspace }, args: [, key, ...items] }) => {
    const list = [...keyspace.list(key!), ...items];
    keyspace.setList(key!, list);
    return list.length;
  }),
  BLPOP: write(({ server: { keyspace }, session, exchange, args: [, key, seconds] }) => {
    const [first, ...rest] = keyspace.list(key!);
    if (first === undefined)
      return session.startBlock({ exchange, key, onTimeout: () => NULL_ARRAY }, Number(seconds) * 1000);
    keyspace.setList(key!, rest);
    return [key!, first];
  }),
  WAIT: { run: wait },
};
