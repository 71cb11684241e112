import type { Duration } from '../../config/duration.js';
import type { Argument } from '../../protocol/reply.js';
import {
  type AtMostOne,
  flag,
  inUnit,
  optionTable,
  type OptionWriter,
  timed,
  valued,
  withOptional,
} from '../arguments.js';
import { type ClientInfo, readClient, readClients, readTracking, type TrackingInfo } from './client-replies.js';
import { type Arguments, CommandGroup, type OneOrMore, Refused, type Result, type Surface } from '../group.js';
import { listed, onOff } from './operator-arguments.js';
import { nullable, text } from '../readers.js';
import { figure, isOne } from './reports.js';
import { type HelloInfo, readHello } from './server-replies.js';

/**
 * Picks the connections that meet every condition. Redis lists by `type` or by `id` only; Valkey 8.1 by any.
 * `name` and the conditions after it need Valkey 9. Each that starts with `not` leaves out what its namesake picks.
 */
export interface ClientFilter {
  type?: 'normal' | 'master' | 'replica' | 'pubsub';
  user?: string;
  /** The client's end, as `host:port`. */
  addr?: string;
  /** The server's end, as `host:port`. */
  laddr?: string;
  /** Connected for longer than this many seconds, or text such as `'1h'`. Redis 7.4, Valkey 8. */
  maxAge?: Duration;
  /** Leave out the connection that asks. `clientKill` does unless told. */
  skipMe?: boolean;
  /** `clientKill` takes several only on Valkey 8.1. */
  id?: OneOrMore<number | bigint>;
  name?: string;
  /** Without a command for at least this many seconds, or text such as `'1h'`. */
  idle?: Duration;
  /** Has all these flags, as letters of `ClientInfo.flags`. */
  flags?: string;
  libName?: string;
  libVer?: string;
  db?: number;
  /** Has all these capabilities, as letters of `ClientInfo.capa`. */
  capa?: string;
  /** The client's address, without a port. */
  ip?: string;
  notType?: 'normal' | 'master' | 'replica' | 'pubsub';
  notUser?: string;
  notAddr?: string;
  notLaddr?: string;
  notId?: OneOrMore<number | bigint>;
  notName?: string;
  notFlags?: string;
  notLibName?: string;
  notLibVer?: string;
  notDb?: number;
  notCapa?: string;
  notIp?: string;
}

/** Options of `clientPause`. */
export type ClientPauseOptions = AtMostOne<{
  /** Hold only commands that may write. */
  write: boolean;
  /** Hold every command. The default. */
  all: boolean;
}>;

/** Options of `clientUnblock`. */
export type ClientUnblockOptions = AtMostOne<{
  /** End the command as if its time were up. The default. */
  timeout: boolean;
  /** End the command with an `UNBLOCKED` error. */
  error: boolean;
}>;

/** Every connection has all of no letters, so the server would take an empty text for no condition. */
function lettered(word: string): OptionWriter {
  return (args, given, name, all) => {
    if (given === '') args.push(new Refused(`condition "${name}" needs at least one letter`));
    else valued(word)(args, given, name, all);
  };
}

const withConditions = optionTable<ClientFilter>({
  type: valued('TYPE'),
  user: valued('USER'),
  addr: valued('ADDR'),
  laddr: valued('LADDR'),
  maxAge: timed('MAXAGE', 'seconds'),
  skipMe: (args, given) => args.push('SKIPME', given === true ? 'YES' : new Refused('"skipMe" must be true or false')),
  id: listed('ID'),
  name: valued('NAME'),
  idle: timed('IDLE', 'seconds'),
  flags: lettered('FLAGS'),
  libName: valued('LIB-NAME'),
  libVer: valued('LIB-VER'),
  db: valued('DB'),
  capa: lettered('CAPA'),
  ip: valued('IP'),
  notType: valued('NOT-TYPE'),
  notUser: valued('NOT-USER'),
  notAddr: valued('NOT-ADDR'),
  notLaddr: valued('NOT-LADDR'),
  notId: listed('NOT-ID'),
  notName: valued('NOT-NAME'),
  notFlags: lettered('NOT-FLAGS'),
  notLibName: valued('NOT-LIB-NAME'),
  notLibVer: valued('NOT-LIB-VER'),
  notDb: valued('NOT-DB'),
  notCapa: lettered('NOT-CAPA'),
  notIp: valued('NOT-IP'),
});
const withPauseOptions = optionTable<ClientPauseOptions>({ write: flag('WRITE'), all: flag('ALL') }, ['write', 'all']);
const withUnblockOptions = optionTable<ClientUnblockOptions>({ timeout: flag('TIMEOUT'), error: flag('ERROR') }, [
  'timeout',
  'error',
]);

function filterArguments(filter: ClientFilter | undefined): Arguments {
  return withConditions(filter?.skipMe === false ? ['SKIPME', 'NO'] : [], filter);
}

/** A condition that was dropped for lack of a value would close more connections than the caller meant. */
function killArguments(filter: ClientFilter): Arguments {
  const conditions = Object.entries(filter ?? {});
  const unset = conditions.find(([name, value]) => name !== 'skipMe' && (value === undefined || value === false));
  if (unset) return [new Refused(`condition "${unset[0]}" has no value`)];
  return conditions.length === 0 ? [new Refused('pass a condition, such as { id }')] : filterArguments(filter);
}

/**
 * Commands on connections. Each node has its own, so pick the node with `node(address)`. "This connection" is the
 * one that the client's commands share; what is set on it lasts until it reconnects.
 */
export abstract class ConnectionCommands<S extends Surface> extends CommandGroup<S> {
  /** Checks that one node answers. */
  ping(): Result<S, 'PONG'>;
  /** Checks that one node answers, with this message. */
  ping(message: Argument): Result<S, S['text']>;
  ping(message?: Argument): unknown {
    return this.send('PING', withOptional([], message));
  }

  /** Has one node send a message back. */
  echo(message: Argument): Result<S, S['text']> {
    return this.send('ECHO', [message]);
  }

  /** Describes one node and this connection to it. */
  hello(): Result<S, HelloInfo> {
    return this.send('HELLO', [], readHello);
  }

  /** Gives the id of this connection. */
  clientId(): Result<S, number> {
    return this.send('CLIENT ID', [], figure);
  }

  /** Describes this connection. */
  clientInfo(): Result<S, ClientInfo> {
    return this.send('CLIENT INFO', [], readClient);
  }

  /** Describes the connections of one node. */
  clientList(filter?: ClientFilter): Result<S, ClientInfo[]> {
    return this.send('CLIENT LIST', filterArguments(filter), readClients);
  }

  /** Closes connections of one node and returns how many. */
  clientKill(filter: ClientFilter): Result<S, S['integer']> {
    return this.send('CLIENT KILL', killArguments(filter));
  }

  /** Gives the name of this connection, or null if it has none. */
  clientGetname(): Result<S, string | null> {
    return this.send('CLIENT GETNAME', [], nullable(text));
  }

  /** Names this connection on every node. The `clientName` option also outlasts reconnects. */
  clientSetname(name: string): Result<S, 'OK'> {
    return this.send('CLIENT SETNAME', [name]);
  }

  /** Sets the library name or version that this connection shows, on every node. Since 7.2. */
  clientSetinfo(attribute: 'lib-name' | 'lib-ver', value: string): Result<S, 'OK'> {
    return this.send('CLIENT SETINFO', [attribute, value]);
  }

  /** Spares this connection when a node closes clients to save memory, on every node. */
  clientNoEvict(enabled: boolean): Result<S, 'OK'> {
    return this.send('CLIENT NO-EVICT', [onOff(enabled)]);
  }

  /** Keeps this connection's reads from counting as use of a key, on every node. Since 7.2. */
  clientNoTouch(enabled: boolean): Result<S, 'OK'> {
    return this.send('CLIENT NO-TOUCH', [onOff(enabled)]);
  }

  /** Lets this connection see expired keys on a node that is in `import-mode`. Valkey 8.1. */
  clientImportSource(enabled: boolean): Result<S, 'OK'> {
    return this.send('CLIENT IMPORT-SOURCE', [onOff(enabled)]);
  }

  /** Has one node hold its clients' commands for this many milliseconds, or text such as `'5s'`. */
  clientPause(time: Duration, options?: ClientPauseOptions): Result<S, 'OK'> {
    return this.send('CLIENT PAUSE', withPauseOptions([inUnit('milliseconds', time, 'time')], options));
  }

  /** Ends a pause early. */
  clientUnpause(): Result<S, 'OK'> {
    return this.send('CLIENT UNPAUSE', []);
  }

  /** Ends the blocking command of a connection. Gives false if it was not blocked. */
  clientUnblock(id: number | bigint, options?: ClientUnblockOptions): Result<S, boolean> {
    return this.send('CLIENT UNBLOCK', withUnblockOptions([id], options), isOne);
  }

  /** Gives the id of the connection that gets this one's invalidations: 0 for itself, -1 when tracking is off. */
  clientGetredir(): Result<S, number> {
    return this.send('CLIENT GETREDIR', [], figure);
  }

  /** Describes this connection's part in client-side caching. */
  clientTrackinginfo(): Result<S, TrackingInfo> {
    return this.send('CLIENT TRACKINGINFO', [], readTracking);
  }
}
