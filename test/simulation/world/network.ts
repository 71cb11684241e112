import type { Clock } from './clock.js';
import { Conditions, Pipe } from './pipe.js';
import type { Random } from './random.js';
import { CommandParser } from './resp.js';
import { type ConnectionLog, type Exchange, newConnectionLog, newExchange, type Output, Traffic } from './traffic.js';

const KEEP_ALIVE_FAILS_AFTER_MS = 15_000;
const SYN_RETRY_MS = 250;

/** A machine with a server on it. */
export interface Host {
  readonly name: string;
  readonly route: Route;
  /** Undefined when nothing listens. */
  accept(connection: Connection): ServerEnd | undefined;
}

export class Route {
  readonly up = new Conditions();
  readonly down = new Conditions();
}

export interface ServerEnd {
  onInput(): void;
  onEnd(): void;
}

export interface ClientEnd {
  onConnect(): void;
  /** Bytes have arrived, or some that were written have left. */
  onActivity(): void;
  /** With the code of a socket error, or none for an orderly close. */
  onEnd(code?: string): void;
}

/** How a connection is lost without a close: which way bytes vanish, and what the client's kernel gets to know. */
export type Loss = 'requests' | 'replies' | 'silent' | 'behind-proxy' | 'reset-on-write';

/** A TCP connection. Commands are parsed as they are written, and reach the server when their last byte does. */
export class Connection {
  /** Commands that the server has not taken yet, whether or not they have arrived. */
  readonly commands: Exchange[] = [];
  readonly up: Pipe;
  readonly down: Pipe;
  server: ServerEnd | undefined = undefined;
  private readonly parser = new CommandParser();
  private unread = '';
  private readCount = 0;
  private readonly outputs: { end: number; logs: readonly Output[] }[] = [];
  private closeCode: string | undefined = undefined;
  private loss: Loss | undefined = undefined;

  constructor(
    private readonly network: Network,
    readonly log: ConnectionLog,
    readonly route: Route,
    private readonly client: ClientEnd,
  ) {
    const { clock, random } = network;
    const onRequestBytes = (): void => {
      this.server?.onInput();
      client.onActivity();
    };
    const onReplyBytes = (): void => client.onActivity();
    this.up = new Pipe(clock, random, route.up, onRequestBytes, () => this.server?.onEnd());
    this.down = new Pipe(clock, random, route.down, onReplyBytes, () => client.onEnd(this.closeCode));
  }

  get readable(): boolean {
    return this.down.delivered > this.readCount;
  }

  write(bytes: Buffer): void {
    const { traffic, clock } = this.network;
    try {
      this.parser.feed(bytes, (args, end) => {
        const name = (args[0] = args[0]!.toUpperCase());
        if ((name === 'HELLO' || name === 'CLIENT') && args.at(-2) === 'SETNAME') this.log.client = args.at(-1);
        const exchange = newExchange(this.log, args, clock.stamp(), end);
        traffic.exchanges.push(exchange);
        this.commands.push(exchange);
      });
    } catch (error) {
      traffic.garbage.push(`connection ${this.log.id}: ${(error as Error).message}`);
      this.hangUp('reset');
    }
    this.up.send(bytes.length);
    if (this.loss === 'reset-on-write') clock.after(1, () => this.client.onEnd('ECONNRESET'));
  }

  read(limit: number): string {
    const count = Math.min(limit, this.down.delivered - this.readCount);
    const bytes = this.unread.slice(0, count);
    const at = this.network.clock.stamp();
    this.unread = this.unread.slice(count);
    this.readCount += count;
    this.log.reads.push(at);
    while (this.outputs.length > 0 && this.outputs[0]!.end <= this.readCount)
      for (const log of this.outputs.shift()!.logs) log.readAt = at;
    return bytes;
  }

  /** The client closes. What is still in its process is lost, and after a reset what is in its kernel too. */
  close(reset: boolean, unwritten: number): void {
    this.log.closedAt = this.network.clock.stamp();
    this.down.dead = true;
    this.up.end(reset ? 0 : this.up.sent - unwritten);
  }

  respond(bytes: string, logs: readonly Output[]): void {
    this.unread += bytes;
    this.outputs.push({ end: this.readCount + this.unread.length, logs });
    this.down.send(bytes.length);
  }

  /** The server's side closes. A reset discards what has not arrived. */
  hangUp(how: 'close' | 'reset'): void {
    this.noteBroken();
    this.server = undefined;
    if (how === 'reset') this.closeCode = 'ECONNRESET';
    this.down.end(how === 'reset' ? 0 : Infinity);
  }

  lose(loss: Loss): void {
    if (this.loss !== undefined) return;
    this.loss = loss;
    this.noteBroken();
    this.log.lost = true;
    this.up.dead ||= loss !== 'replies';
    this.down.dead ||= loss !== 'requests';
    // A proxy closes its side towards the server, and goes on answering the client's keep-alive probes.
    if (loss === 'behind-proxy') this.server?.onEnd();
    else this.network.clock.after(KEEP_ALIVE_FAILS_AFTER_MS, () => this.client.onEnd('ETIMEDOUT'));
  }

  private noteBroken(): void {
    this.log.brokenAt = Math.min(this.log.brokenAt, this.network.clock.stamp());
  }
}

export class Network {
  readonly traffic = new Traffic();
  /** By `host:port`. A name is one more entry, so changing it re-points the name. */
  readonly hosts = new Map<string, Host>();
  private readonly connections: Connection[] = [];

  constructor(
    readonly clock: Clock,
    readonly random: Random,
  ) {}

  dial(address: string, client: ClientEnd): Connection {
    const log = newConnectionLog(this.traffic.connections.length + 1, address, this.clock.stamp());
    const host = this.hosts.get(address);
    const connection = new Connection(this, log, host?.route ?? new Route(), client);
    const { up, down } = connection.route;
    log.server = host?.name;
    this.traffic.connections.push(log);
    const knock = (): void => {
      if (log.closedAt !== Infinity) return;
      if (up.blocked + down.blocked > 0) return void this.clock.after(SYN_RETRY_MS, knock);
      connection.server = host?.accept(connection);
      if (connection.server === undefined) {
        log.turnedAway = true;
        return client.onEnd('ECONNREFUSED');
      }
      this.connections.push(connection);
      client.onConnect();
    };
    this.clock.after(0.5 + up.extraDelay + down.extraDelay, knock);
    return connection;
  }

  /** The connections to a host that the client still holds. */
  connectionsTo({ route }: Host): Connection[] {
    return this.connections.filter((connection) => connection.route === route && connection.log.closedAt === Infinity);
  }

  /** To be called after a route was unblocked. */
  resume(): void {
    for (const { up, down } of this.connections) {
      up.pump();
      down.pump();
    }
  }
}
