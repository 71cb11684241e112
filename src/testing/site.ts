import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ClientOptions } from '../config/options.js';
import { ConfigError } from '../errors.js';
import { findServer, type ServerBinary } from './binary.js';
import { quote } from './directives.js';
import { runContainer } from './docker.js';
import { DeploymentError } from './errors.js';
import { checkLoopback, checkModules, checkPassword, type DeploymentOptions, type ServerConfig } from './options.js';
import { reservePort, type Reservation } from './ports.js';
import { Workspace, type ServerProcess } from './workspace.js';

const PEM_PARTS = ['ca', 'cert', 'key'] as const;

function chooseProgram({ binary, image }: DeploymentOptions): ServerBinary | string {
  if (binary && image) throw new ConfigError('Give either binary or image, not both.');
  if (binary) return findServer(binary);
  return image || process.env.SLOTWISE_SERVER_IMAGE || findServer();
}

/** What the nodes of one deployment share: the program, the folder, the ports and the settings. */
export class Site {
  private readonly stopping = new AbortController();
  private readonly launches: Promise<ServerProcess | undefined>[] = [];
  private readonly reservations: Reservation[] = [];
  private closing: Promise<void> | undefined;
  private folders = 0;

  private constructor(
    readonly options: DeploymentOptions,
    readonly host: string,
    readonly moduleConfig: ServerConfig,
    private readonly program: ServerBinary | string,
    private readonly workspace: Workspace,
  ) {}

  /** Runs `build` on a new site, and leaves nothing behind if it fails. */
  static async build<T>(options: DeploymentOptions, build: (site: Site) => Promise<T>): Promise<T> {
    const { tls, password } = options;
    const host = checkLoopback(options.host ?? '127.0.0.1');
    if (tls && !PEM_PARTS.every((part) => String(tls[part]).includes('-----BEGIN'))) {
      throw new ConfigError('tls needs ca, cert and key, each as PEM text rather than a path.');
    }
    checkPassword(password, 'password');
    const program = chooseProgram(options);
    const modules = checkModules(options.modules ?? [], typeof program !== 'string');
    const loadmodule = modules.map((words) => words.map(quote).join(' '));
    const site = new Site(options, host, { loadmodule }, program, await Workspace.open());
    try {
      if (tls) for (const part of PEM_PARTS) writeFileSync(site.pemFile(part), tls[part], { mode: 0o600 });
      return await build(site);
    } catch (error) {
      await site.close();
      throw error;
    }
  }

  get stopped(): AbortSignal {
    return this.stopping.signal;
  }

  /** Whether the server knows the directives that came with Redis 7. An image is taken to. */
  get modern(): boolean {
    return typeof this.program === 'string' || Number.parseInt(this.program.version) >= 7;
  }

  /** Whether a cluster of this server can have numbered databases. An image is taken to. */
  get hasClusterDatabases(): boolean {
    const { program } = this;
    return typeof program === 'string' || (program.flavor === 'valkey' && Number.parseInt(program.version) >= 9);
  }

  /** What a client needs besides addresses. */
  get access(): ClientOptions {
    const { password, tls } = this.options;
    const identity = tls?.requireClientCert ? { cert: tls.cert, key: tls.key } : {};
    return { ...(password === undefined ? {} : { password }), ...(tls ? { tls: { ca: tls.ca, ...identity } } : {}) };
  }

  get tlsConfig(): ServerConfig {
    if (!this.options.tls) return {};
    return {
      'tls-ca-cert-file': quote(this.pemFile('ca')),
      'tls-cert-file': quote(this.pemFile('cert')),
      'tls-key-file': quote(this.pemFile('key')),
      'tls-auth-clients': this.options.tls.requireClientCert ?? false,
      'tls-replication': true,
      'tls-cluster': true,
    };
  }

  newFolder(): string {
    return join(this.workspace.dir, String(++this.folders));
  }

  /** A port that stays claimed until the site closes, so a node's old address never becomes another's. */
  async reservePort(host: string): Promise<number> {
    const reservation = await reservePort(host);
    if (this.stopped.aborted) reservation.release();
    else this.reservations.push(reservation);
    return reservation.port;
  }

  launch(args: readonly string[], logFile: string): Promise<ServerProcess> {
    this.stopped.throwIfAborted();
    const launch =
      typeof this.program === 'string'
        ? runContainer(this.program, args, this.workspace.dir)
        : this.workspace.run(this.program.path, args, logFile);
    this.launches.push(launch.catch(() => undefined));
    return launch;
  }

  close(): Promise<void> {
    return (this.closing ??= this.tearDown());
  }

  private async tearDown(): Promise<void> {
    this.stopping.abort(new DeploymentError('INVALID_OPERATION', 'The deployment has been stopped.'));
    try {
      await Promise.all(
        this.launches.map(async (launch) => {
          const server = await launch;
          await server?.signal('SIGKILL');
          await server?.exited;
        }),
      );
    } finally {
      for (const reservation of this.reservations) reservation.release();
      await this.workspace.close();
    }
  }

  private pemFile(part: string): string {
    return join(this.workspace.dir, `${part}.pem`);
  }
}
