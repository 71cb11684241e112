import { appendFileSync, copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { formatEndpoint } from '../config/endpoint.js';
import { ArgumentError } from '../errors.js';
import type { Argument, Reply } from '../protocol/reply.js';
import type { Flavor } from './binary.js';
import { ControlConnection } from './control-connection.js';
import { quote, render } from './directives.js';
import { DeploymentError } from './errors.js';
import { checkInteger, checkLoopback, checkNames, type ServerConfig } from './options.js';
import type { Site } from './site.js';
import { PATIENCE_MS } from './wait.js';
import type { ServerProcess } from './workspace.js';

/** What changes when a node starts again. */
export interface RestartOptions {
  /** Another loopback address. */
  host?: string | undefined;
  /** Another port, or 0 for any free one. */
  port?: number | undefined;
  /** Directives to add. */
  config?: ServerConfig | undefined;
}

/** One server or sentinel process of a test deployment. */
export interface TestNode {
  /** `host:port`, as the client spells it. */
  readonly address: string;
  readonly host: string;
  readonly port: number;
  /** The id of its latest process. */
  readonly pid: number;
  /** Its working folder, which holds its configuration, log and data files. */
  readonly dir: string;
  /** Its Unix socket, when one was asked for. */
  readonly socketPath: string | undefined;
  readonly state: 'running' | 'frozen' | 'stopped';
  /** Sends a command as the default user, over the node's own RESP2 control connection. */
  call<T = Reply<string>>(...args: Argument[]): Promise<T>;
  /** The fields of `INFO`. */
  info(section?: string): Promise<Record<string, string>>;
  /** Crashes it with SIGKILL. */
  kill(): Promise<void>;
  /** Stops it cleanly with SIGTERM. */
  shutdown(): Promise<void>;
  /** Suspends it with SIGSTOP. Its sockets stay open and silent. */
  freeze(): Promise<void>;
  /** Lets a frozen node go on. */
  resume(): Promise<void>;
  /** Shuts it down if need be, and starts it from its folder. Resolves once it accepts commands. */
  restart(options?: RestartOptions): Promise<void>;
  /** Everything that it has logged, across restarts. */
  log(): string;
}

export interface NodePlan {
  readonly config: readonly (ServerConfig | undefined)[];
  readonly password: string | undefined;
  readonly host?: string | undefined;
  readonly sentinel?: boolean;
  readonly unixSocket?: boolean | undefined;
  readonly rdb?: string | undefined;
  /** Tells the other nodes, after a restart at a new address. */
  onMove?(node: ManagedNode): Promise<void>;
}

const READY = /ready to accept connections|Sentinel ID is/i;
const PORT_TAKEN = /Address (already )?in use/;
const BIND_ATTEMPTS = 5;

export class ManagedNode implements TestNode {
  readonly dir: string;
  readonly socketPath: string | undefined;
  host: string;
  port = 0;
  pid = 0;
  state: TestNode['state'] = 'stopped';
  flavor: Flavor = 'redis';
  version = '';
  readonly #site: Site;
  readonly #plan: NodePlan;
  readonly #configFile: string;
  readonly #logFile: string;
  #process: ServerProcess | undefined;
  #control: ControlConnection | undefined;

  private constructor(site: Site, plan: NodePlan) {
    this.#site = site;
    this.#plan = plan;
    this.host = checkLoopback(plan.host ?? site.host);
    this.dir = site.newFolder();
    this.socketPath = plan.unixSocket ? join(this.dir, 'server.sock') : undefined;
    this.#configFile = join(this.dir, 'server.conf');
    this.#logFile = join(this.dir, 'server.log');
  }

  static async start(site: Site, plan: NodePlan): Promise<ManagedNode> {
    site.stopped.throwIfAborted();
    const node = new ManagedNode(site, plan);
    const own = {
      requirepass: plan.password && quote(plan.password),
      unixsocket: node.socketPath && quote(node.socketPath),
    };
    mkdirSync(node.dir);
    writeFileSync(node.#configFile, render(site.tlsConfig, own, ...plan.config));
    if (plan.rdb !== undefined) copyFileSync(plan.rdb, join(node.dir, 'dump.rdb'));
    await node.#bootOnFreePort();
    return node;
  }

  get address(): string {
    return formatEndpoint({ host: this.host, port: this.port });
  }

  call<T = Reply<string>>(...args: Argument[]): Promise<T> {
    return this.#send(args, false) as Promise<T>;
  }

  /** Runs a command in a database, for a reply of Buffers. It is all written at once, so no other call comes between. */
  async callIn(database: number, ...args: Argument[]): Promise<unknown> {
    if (database === 0) return this.#send(args, true);
    const [, reply] = await Promise.all([
      this.call('SELECT', database),
      this.#send(args, true),
      this.call('SELECT', 0),
    ]);
    return reply;
  }

  async info(section = 'default'): Promise<Record<string, string>> {
    const text = await this.call<string>('INFO', section);
    return Object.fromEntries(Array.from(text.matchAll(/^([^#:\r\n]+):(.*)$/gm), ([, name, value]) => [name, value]));
  }

  kill(): Promise<void> {
    return this.#end('SIGKILL');
  }

  async shutdown(): Promise<void> {
    if (this.state === 'frozen') await this.resume();
    await this.#end('SIGTERM');
  }

  freeze(): Promise<void> {
    return this.#enter('frozen', 'SIGSTOP');
  }

  resume(): Promise<void> {
    return this.#enter('running', 'SIGCONT');
  }

  async restart(options: RestartOptions = {}): Promise<void> {
    checkNames(options, ['host', 'port', 'config']);
    const host = checkLoopback(options.host ?? this.host);
    const port = checkInteger(options.port ?? this.port, 'port', 0, 65_535);
    const added = render(options.config);
    const before = this.address;
    await this.shutdown();
    this.#site.stopped.throwIfAborted();
    appendFileSync(this.#configFile, added);
    this.host = host;
    this.port = port;
    await (port === 0 ? this.#bootOnFreePort() : this.#boot());
    if (this.address !== before) await this.#plan.onMove?.(this);
  }

  log(): string {
    return existsSync(this.#logFile) ? readFileSync(this.#logFile, 'utf8') : '';
  }

  async #send(args: Argument[], buffers: boolean): Promise<unknown> {
    if (args.length === 0) throw new ArgumentError('call needs a command.');
    if (this.state !== 'running') throw this.#unavailable();
    if (!this.#control || this.#control.closed) {
      const { host, port } = this;
      this.#control = new ControlConnection({ host, port, password: this.#plan.password, tls: this.#site.options.tls });
    }
    return this.#control.call(args, buffers);
  }

  #unavailable(): Error {
    const { address, state } = this;
    return new DeploymentError('NODE_UNAVAILABLE', `The node ${address} is ${state}.`, { address });
  }

  async #enter(state: 'running' | 'frozen', signal: NodeJS.Signals): Promise<void> {
    if (this.state === 'stopped') throw this.#unavailable();
    this.state = state;
    // Whoever is waiting for the deployment to settle must not wait for this node.
    if (state === 'frozen') this.#control?.abandon(this.#unavailable());
    await this.#process?.signal(signal);
  }

  async #end(signal: NodeJS.Signals): Promise<void> {
    const server = this.#process;
    if (!server) return;
    this.state = 'stopped';
    // A server ignores SIGTERM while a script runs or when it cannot save.
    const lastResort = setTimeout(() => void server.signal('SIGKILL').catch(() => {}), PATIENCE_MS / 3);
    try {
      await server.signal(signal);
      await server.exited;
    } finally {
      clearTimeout(lastResort);
    }
  }

  async #bootOnFreePort(): Promise<void> {
    for (let attempt = 1; ; attempt++) {
      this.port = await this.#site.reservePort(this.host);
      try {
        return await this.#boot();
      } catch (error) {
        if (attempt === BIND_ATTEMPTS || !PORT_TAKEN.test(String(error))) throw error;
      }
    }
  }

  // Given as arguments, these override what a node writes into its own configuration file.
  #arguments(): string[] {
    const port = String(this.port);
    return [
      [this.#configFile, '--dir', this.dir, '--logfile', this.#logFile, '--bind', this.host],
      this.#site.options.tls ? ['--port', '0', '--tls-port', port] : ['--port', port],
      // Protected mode would refuse peers on 127.0.0.2, and nothing but loopback is bound.
      ['--protected-mode', 'no'],
      // Nodes learn each other's addresses from where a connection comes from.
      this.#site.modern ? ['--bind-source-addr', this.host] : [],
      this.#plan.sentinel ? ['--sentinel'] : [],
    ].flat();
  }

  // Readiness is read from the log, so that it holds whichever commands a test has renamed or denied.
  async #boot(): Promise<void> {
    const logged = this.log().length;
    const server = await this.#site.launch(this.#arguments(), this.#logFile);
    this.#process = server;
    this.pid = server.pid;
    void server.exited.then(() => {
      this.#process = undefined;
      this.state = 'stopped';
      this.#control?.close(this.#unavailable());
    });
    const deadline = performance.now() + PATIENCE_MS;
    for (;;) {
      await sleep(10);
      this.#site.stopped.throwIfAborted();
      const log = this.log().slice(logged);
      const alive = this.#process === server;
      if (alive && READY.test(log)) {
        const [, name, version = ''] = /(\w+) version=([\d.]+)/.exec(log) ?? [];
        this.flavor = name === 'Redis' ? 'redis' : 'valkey';
        this.version = version;
        this.state = 'running';
        return;
      }
      if (!alive || performance.now() > deadline) {
        await this.kill();
        // A refused directive is echoed whole, and its value may be a password.
        const ending = log
          .replace(/(>>> '\S+) .*/g, "$1 ...'")
          .trim()
          .split('\n')
          .slice(-8)
          .join('\n');
        const message = `The server for ${this.address} did not start. Its log ends:\n${ending}`;
        throw new DeploymentError('START_FAILED', message, { address: this.address });
      }
    }
  }
}
