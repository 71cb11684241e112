import type { Clock } from '../world/clock.js';
import { type Connection, type Host, type Network, Route } from '../world/network.js';
import type { Random } from '../world/random.js';
import type { Reply } from '../world/resp.js';
import type { Exchange } from '../world/traffic.js';
import type { ClusterNode } from './cluster-node.js';
import type { Commands } from './command.js';
import { dispatch } from './dispatch.js';
import { Keyspace } from './keyspace.js';
import { Replication } from './replication.js';
import type { SentinelView } from './sentinel.js';
import { Session } from './session.js';

/** How long a script runs before the server starts to answer BUSY. */
export const BUSY_THRESHOLD_MS = 100;

export interface ServerOptions {
  readonly name: string;
  readonly host: string;
  readonly port: number;
  readonly commands: Commands;
  readonly password?: string | undefined;
}

/** A script that does not end by itself. */
export interface RunawayScript {
  readonly caller: { session: Session; exchange: Exchange } | undefined;
  readonly killable: boolean;
}

/** A process of Redis 7.0: a data node, a cluster node or a sentinel. Faults overlap, so their states are counts. */
export class Server implements Host {
  readonly name: string;
  readonly host: string;
  readonly port: number;
  readonly id: string;
  readonly commands: Commands;
  readonly password: string | undefined;
  readonly clock: Clock;
  readonly random: Random;
  readonly route = new Route();
  readonly sessions = new Set<Session>();
  readonly keyspace = new Keyspace(this);
  readonly replication: Replication;
  readonly scripts = new Set<string>();
  cluster: ClusterNode | undefined = undefined;
  sentinel: SentinelView | undefined = undefined;
  running = true;
  starts = 1;
  /** Promotions, and slots that it was given. */
  gains = 0;
  loading = 0;
  /** While above 0, it is at `maxclients`. */
  full = 0;
  runaway: RunawayScript | undefined = undefined;
  onRunaway: (script: RunawayScript) => void = () => {};
  /** A longer reply closes its connection, as `client-output-buffer-limit` does. */
  outputLimit = Infinity;
  private stalls = 0;
  private writePauses = 0;
  private deferred: (() => void)[] = [];
  private lastSessionId = 2;

  constructor(
    readonly network: Network,
    options: ServerOptions,
  ) {
    this.name = options.name;
    this.host = options.host;
    this.port = options.port;
    this.commands = options.commands;
    this.password = options.password;
    this.clock = network.clock;
    this.random = network.random;
    this.id = Buffer.from(options.name).toString('hex').padEnd(40, 'a').slice(0, 40);
    this.replication = new Replication(this);
    network.hosts.set(this.address, this);
  }

  get address(): string {
    return `${this.host}:${this.port}`;
  }

  get runId(): string {
    return this.id.slice(0, 36) + String(this.starts).padStart(4, '0');
  }

  get mode(): string {
    return this.cluster !== undefined ? 'cluster' : this.sentinel !== undefined ? 'sentinel' : 'standalone';
  }

  get writesPaused(): boolean {
    return this.writePauses > 0;
  }

  /** It would run a command now. */
  get responsive(): boolean {
    return this.running && this.stalls === 0 && this.runaway === undefined && this.loading === 0;
  }

  accept(connection: Connection): Session | undefined {
    if (!this.running) return undefined;
    const session = new Session(this, connection, ++this.lastSessionId);
    this.sessions.add(session);
    this.whenAwake(() => {
      if (this.full === 0) return;
      connection.log.turnedAway = true;
      session.send({ error: `ERR max number of clients${this.cluster ? ' + cluster connections' : ''} reached` }, []);
      session.close();
    });
    return session;
  }

  /** Runs the commands that have arrived. */
  serve(session: Session): void {
    const { commands, up } = session.connection;
    while (commands.length > 0 && commands[0]!.end <= up.delivered && this.stalls === 0) {
      if (session.closed || session.block !== undefined || this.runaway?.caller?.session === session) return;
      const exchange = commands[0]!;
      session.postponed = !dispatch(this, session, exchange);
      if (session.postponed) return;
      session.consumed = exchange.end;
      commands.shift();
    }
    // What is left is empty lines, unless a command has begun.
    if (commands.length === 0 && session.block === undefined) session.consumed = up.delivered;
  }

  /** Now, or when the process runs again. */
  whenAwake(action: () => void): void {
    if (this.stalls === 0) action();
    else this.deferred.push(() => this.whenAwake(action));
  }

  /** As `whenAwake`, for what a running script holds up too. */
  whenIdle(action: () => void): void {
    if (this.stalls === 0 && this.runaway === undefined) action();
    else this.deferred.push(() => this.whenIdle(action));
  }

  /** Stops the process, while its kernel goes on accepting. The returned function resumes it. */
  stall(): () => void {
    this.stalls++;
    return () => {
      this.stalls--;
      this.resume();
    };
  }

  pauseWrites(): () => void {
    this.writePauses++;
    return () => {
      this.writePauses--;
      this.resume();
    };
  }

  startRunaway(script: RunawayScript): void {
    this.runaway = script;
    this.clock.after(BUSY_THRESHOLD_MS, this.stall());
    this.onRunaway(script);
  }

  endRunaway(script: RunawayScript, reply: Reply): void {
    if (this.runaway !== script) return;
    this.runaway = undefined;
    script.caller?.session.reply(script.caller.exchange, reply);
    this.clock.after(0, () => this.resume());
  }

  closeSessions(how: 'close' | 'reset' = 'close'): void {
    for (const session of this.sessions) session.close(how);
  }

  /** Its data is on disk, and its scripts are not. */
  kill(): void {
    this.running = false;
    this.runaway = undefined;
    this.scripts.clear();
    this.closeSessions(this.random.pick(['close', 'reset']));
    this.resume();
  }

  start(): void {
    this.running = true;
    this.starts++;
    this.lastSessionId = 2;
  }

  private resume(): void {
    if (this.stalls > 0) return;
    for (const action of this.deferred.splice(0)) action();
    for (const session of this.random.shuffled(this.sessions)) this.serve(session);
  }
}
