import { OK, type Reply } from '../world/resp.js';
import type { Commands, Invocation } from './command.js';
import { LIMITED_USER } from './dispatch.js';
import type { Server } from './server.js';
import type { Session } from './session.js';

export const VERSION = '7.0.15';

const WRONGPASS = { error: 'WRONGPASS invalid username-password pair or user is disabled.' };
const HELLO_NEEDS_LOGIN =
  'NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO AUTH <user> <pass> option ' +
  'can be used to authenticate the client and select the RESP protocol version at the same time';
const KERNEL_BUFFER_BYTES = 64 * 1024;

function logIn({ server, session }: Invocation, user: string, password: string): boolean {
  const accepted = (user === 'default' || user === LIMITED_USER) && (server.password ?? password) === password;
  if (accepted) session.user = user;
  return accepted;
}

function hello(invocation: Invocation): Reply {
  const { server, session, args } = invocation;
  if (args.length > 1 && args[1] !== '2' && args[1] !== '3') return { error: 'NOPROTO unsupported protocol version' };
  if (args[2] === 'AUTH' && !logIn(invocation, args[3]!, args[4]!)) return WRONGPASS;
  if (session.user === undefined) return { error: HELLO_NEEDS_LOGIN };
  if (args.at(-2) === 'SETNAME') session.name = args.at(-1)!;
  if (args.length > 1) session.protocol = Number(args[1]) as 2 | 3;
  const role = server.sentinel ? [] : ['role', server.replication.primary ? 'replica' : 'master'];
  const about = ['server', 'redis', 'version', VERSION, 'proto', session.protocol, 'id', session.id];
  return { map: [...about, 'mode', server.mode, ...role, 'modules', []] };
}

function flagsOf(session: Session): string {
  const flags = [
    session.subscribed && 'P',
    session.transaction && 'x',
    (session.block ?? session.postponed) && 'b',
    session.tracking && 't',
    session.watchBroken && 'd',
    session.readsFromReplica && 'r',
  ];
  return flags.filter(Boolean).join('') || 'N';
}

function describeSession({ clock }: Server, session: Session): string {
  const { up, down } = session.connection;
  // Both times are whole seconds of the clock, so this is 1 just after each second begins.
  const secondsSince = (time: number): number => Math.floor(clock.now / 1000) - Math.floor(time / 1000);
  const unsent = Math.max(0, down.sent - down.delivered - KERNEL_BUFFER_BYTES);
  const fields = {
    id: session.id,
    addr: `10.0.8.1:${40_000 + session.connection.log.id}`,
    name: session.name,
    age: secondsSince(session.acceptedAt),
    idle: secondsSince(session.lastActiveAt),
    flags: flagsOf(session),
    db: 0,
    qbuf: session.postponed ? 0 : up.delivered - session.consumed,
    'argv-mem': session.block?.exchange.args.join('').length ?? 0,
    obl: 0,
    oll: Math.ceil(unsent / 16_384),
    omem: unsent,
    cmd: session.block?.exchange.args[0]!.toLowerCase() ?? 'NULL',
    resp: session.protocol,
  };
  return `${Object.entries(fields)
    .map((field) => field.join('='))
    .join(' ')}\n`;
}

const sessionsWith = ({ sessions }: Server, ids: string[]): Session[] =>
  ids.flatMap((id) => [...sessions].filter((session) => session.id === Number(id)));

function unblock({ server, args }: Invocation): Reply {
  const [session] = sessionsWith(server, [args[2]!]);
  if (session?.block === undefined) return 0;
  const withError = args[3]?.toUpperCase() === 'ERROR';
  session.unblock(withError ? { error: 'UNBLOCKED client unblocked via CLIENT UNBLOCK' } : session.block.onTimeout());
  return 1;
}

function setting(apply: (session: Session, args: string[]) => unknown): Commands[string] {
  return {
    whileLoading: true,
    run({ session, args }) {
      apply(session, args);
      return OK;
    },
  };
}

const login = { beforeLogin: true, whileLoading: true, whileBusy: true } as const;

/** What data nodes and sentinels both answer. CLIENT SETINFO is missing, as it is in Redis 7.0. */
export const connectionCommands: Commands = {
  HELLO: { ...login, run: hello },
  AUTH: {
    ...login,
    run(invocation) {
      const { server, args } = invocation;
      if (args.length === 2 && server.password === undefined) {
        return {
          error:
            'ERR AUTH <password> called without any password configured for the default user. Are you sure your ' +
            'configuration is correct?',
        };
      }
      return logIn(invocation, args.length === 2 ? 'default' : args[1]!, args.at(-1)!) ? OK : WRONGPASS;
    },
  },
  PING: {
    whileSubscribed: true,
    run: ({ session, args }) =>
      session.protocol === 2 && session.subscribed ? ['pong', args[1] ?? ''] : (args[1] ?? { status: 'PONG' }),
  },
  'CLIENT HELP': { whileLoading: true, run: () => [] },
  'CLIENT ID': { whileLoading: true, run: ({ session }) => session.id },
  'CLIENT SETNAME': setting((session, args) => (session.name = args[2]!)),
  'CLIENT TRACKING': setting((session, args) => (session.tracking = args[2]!.toUpperCase() === 'ON')),
  'CLIENT UNBLOCK': { whileLoading: true, run: unblock },
  'CLIENT LIST': {
    whileLoading: true,
    run({ server, args }) {
      const listed = args.length > 2 ? sessionsWith(server, args.slice(3)) : [...server.sessions];
      return { verbatim: listed.map((session) => describeSession(server, session)).join('') };
    },
  },
};
