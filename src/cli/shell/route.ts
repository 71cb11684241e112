import { ArgumentError, type Client, type ClientOptions, connect, createClient, SlotwiseError } from '../../index.js';
import { bearingOf, headOf, namedNode } from './node-commands.js';

export type RawClient = Client<Buffer, bigint>;

/** Where commands go, if not where their keys lead. */
export interface Scope {
  allNodes: boolean;
  node: string | undefined;
  /** Whether the named node will do where its cluster cannot be used. */
  alone: boolean;
  /** Told where a command went, if the user may expect otherwise. */
  note(text: string): void;
}

const RAW = { strings: 'buffer', integers: 'bigint' } as const;

/** Whether another login could get in. */
export function needsLogin(error: unknown): error is SlotwiseError {
  return error instanceof SlotwiseError && /^(AUTH_FAILED|PERMISSION_DENIED)$/.test(error.code);
}

/** The clients of one login and database, and which of them gets a command. */
export class Route {
  /** The cluster node that the target names, once a command concerns it alone. */
  private home: RawClient | undefined = undefined;
  private readonly noted = new Set<string>();
  /** A single server that is demoted may be left for its successor. */
  private readonly firstAddress: string | undefined;

  private constructor(
    private readonly client: RawClient,
    private readonly options: ClientOptions,
    private readonly scope: Scope,
  ) {
    this.firstAddress = client.nodes()[0]?.address;
  }

  static async open(options: ClientOptions, scope: Scope): Promise<Route> {
    try {
      return new Route(await connect({ ...options, ...RAW }), options, scope);
    } catch (error) {
      // A cluster that is broken, or not yet formed, is when its nodes most need to be asked.
      const named = scope.alone && !scope.allNodes && scope.node === undefined && namedNode(options);
      const { code, message } = error as SlotwiseError;
      if (!named || /^(AUTH|TLS)_FAILED$/.test(code)) throw error;
      const route = new Route(await connect({ ...named, ...RAW }), named, scope);
      scope.note(`Talking to this node alone. ${message}`);
      return route;
    }
  }

  get redis(): RawClient {
    return this.scope.node === undefined ? this.client : this.client.node(this.scope.node);
  }

  /** Such as `cluster`, or `10.0.0.1:6379`. */
  get place(): string {
    const { client, options, scope } = this;
    return (
      scope.node ?? options.sentinel?.master ?? (client.kind === 'cluster' ? 'cluster' : client.nodes()[0]!.address)
    );
  }

  /** As with redis-cli, a command about one node goes to the node that the user named. */
  clientFor(command: readonly Buffer[]): RawClient {
    const { client, scope } = this;
    const alone = client.kind === 'standalone' && client.nodes()[0]?.address === this.firstAddress;
    if (alone || scope.allNodes || scope.node !== undefined) return this.redis;
    const bearing = bearingOf(command);
    const isSetting = headOf(command) === 'CONFIG SET';
    if (bearing === undefined && !isSetting) return client;
    const named = namedNode(this.options);
    const name = headOf(command.slice(0, isSetting ? 2 : 1));
    const several = client.nodes().length > 1;
    if (named && several && bearing === undefined) this.note(`This ${name} goes to every node. For one, use --node.`);
    if (named && several && (bearing === 'saves' || bearing === 'sets')) {
      this.note(`This ${name} goes to the named node alone. For every node, use --all-nodes.`);
    }
    if (named && bearing) return (this.home ??= createClient({ ...named, ...RAW }));
    // Outside a cluster, a change goes to the primary.
    if (bearing === 'sets' ? several : bearing === 'changes' && client.kind === 'cluster') {
      throw new ArgumentError(`This ${name} acts on one node. Name it with --node.`);
    }
    return client;
  }

  close(): void {
    this.client.destroy();
    this.home?.destroy();
  }

  private note(text: string): void {
    if (!this.noted.has(text)) this.scope.note(text);
    this.noted.add(text);
  }
}
