import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';

/** One connection through the proxy. */
export class Link {
  readonly #sent: Buffer[] = [];
  readonly #received: Buffer[] = [];
  readonly #client: Socket;
  readonly #server: Socket;
  readonly #record: boolean;
  dropsRequests = false;
  dropsReplies = false;
  /** Milliseconds by which replies are held back. Their order is kept. */
  replyDelay = 0;

  constructor(client: Socket, server: Socket, record: boolean) {
    this.#client = client.setNoDelay(true);
    this.#server = server.setNoDelay(true);
    this.#record = record;
    this.#relay(
      client,
      server,
      this.#sent,
      () => this.dropsRequests,
      () => 0,
    );
    this.#relay(
      server,
      client,
      this.#received,
      () => this.dropsReplies,
      () => this.replyDelay,
    );
  }

  /** Whether the client's side is still connected. */
  get open(): boolean {
    return !this.#client.destroyed;
  }

  /** Every byte that the client wrote, dropped or not. */
  get sent(): Buffer {
    return Buffer.concat(this.#sent);
  }

  /** Every byte that the server wrote, dropped or not. */
  get received(): Buffer {
    return Buffer.concat(this.#received);
  }

  /** Passes nothing either way, not even the other side's closing, like a lost route. */
  silence(): void {
    this.dropsRequests = this.dropsReplies = true;
  }

  /** From now on, requests reach the server `bytes` at a time, one piece every `gap` milliseconds. */
  trickle(bytes: number, gap: number): void {
    let queued = Buffer.alloc(0);
    this.dropsRequests = true;
    this.#client.on('data', (chunk: Buffer) => (queued = Buffer.concat([queued, chunk])));
    const timer = setInterval(() => {
      this.#server.write(queued.subarray(0, bytes));
      queued = queued.subarray(bytes);
    }, gap);
    this.#client.on('close', () => clearInterval(timer));
  }

  /** Gathers the replies that arrive during `work`, and passes them on in one piece. */
  async gather(work: () => Promise<unknown>): Promise<void> {
    this.#client.cork();
    await work().finally(() => this.#client.uncork());
  }

  cut(): void {
    this.#client.destroy();
    this.#server.destroy();
  }

  #relay(from: Socket, to: Socket, log: Buffer[], drops: () => boolean, delay: () => number): void {
    let backlog = Promise.resolve();
    const inOrder = (action: () => void) => {
      const wait = delay();
      const due = wait > 0 && new Promise((resolve) => setTimeout(resolve, wait).unref());
      backlog = backlog.then(() => due).then(action);
    };
    from.on('data', (chunk: Buffer) => {
      if (this.#record) log.push(chunk);
      if (drops()) return;
      inOrder(() => {
        if (to.writable && !to.write(chunk)) from.pause();
      });
    });
    to.on('drain', () => from.resume()).on('close', () => from.resume());
    from.on('error', () => {});
    from.on('close', () => {
      if (!(this.dropsRequests && this.dropsReplies)) inOrder(() => to.end());
    });
  }
}

export type FaultProxy = Awaited<ReturnType<typeof startProxy>>;

/**
 * A loopback TCP proxy that breaks on demand. `dropReplies`, `silence` and `cut` strike the links that exist,
 * and later links work. `refuse`, `blackhole` and `delay` last until `heal`.
 */
export async function startProxy(
  target: { host: string; port: number },
  { record = true, onReplies }: { record?: boolean; onReplies?: (bytes: Buffer) => void } = {},
) {
  const links: Link[] = [];
  let mode: 'pass' | 'refuse' | 'blackhole' = 'pass';
  let replyDelay = 0;
  let connections = 0;
  const server = createServer((client) => {
    connections++;
    if (mode === 'refuse') return void client.on('error', () => {}).resetAndDestroy();
    const upstream = connect({ host: target.host, port: target.port });
    if (onReplies) upstream.on('data', onReplies);
    const link = new Link(client, upstream, record);
    link.replyDelay = replyDelay;
    if (mode === 'blackhole') link.silence();
    links.push(link);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { address: host, port } = server.address() as AddressInfo;

  const proxy = {
    host,
    port,
    address: `${host}:${port}`,
    /** Every link so far, open or not, oldest first. */
    links,
    /** How many connections have arrived, refused ones included. */
    get connections() {
      return connections;
    },
    get openConnections() {
      return links.filter((link) => link.open).length;
    },
    /** What clients wrote, link after link, as Latin-1 text. */
    sent: () => links.map((link) => link.sent.toString('latin1')).join(''),
    /** What the server wrote, link after link, as Latin-1 text. */
    received: () => links.map((link) => link.received.toString('latin1')).join(''),
    /** Commands still reach the server and run. */
    dropReplies() {
      for (const link of links) link.dropsReplies = true;
    },
    silence() {
      for (const link of links) link.silence();
    },
    cut() {
      for (const link of links) link.cut();
    },
    /** Resets new connections at once. The port stays bound, so that nothing else can take it. */
    refuse() {
      mode = 'refuse';
    },
    /** Accepts new connections and never answers them. */
    blackhole() {
      mode = 'blackhole';
    },
    delay(milliseconds: number) {
      replyDelay = milliseconds;
      for (const link of links) link.replyDelay = milliseconds;
    },
    /** New links work again. A link that has lost bytes stays broken. */
    heal() {
      mode = 'pass';
      proxy.delay(0);
    },
    /** Sends new links elsewhere, like a DNS name that has changed. */
    retarget(next: { host: string; port: number }) {
      target = next;
    },
    async stop() {
      proxy.cut();
      await new Promise((resolve) => server.close(resolve));
    },
    [Symbol.asyncDispose]: (): Promise<void> => proxy.stop(),
  };
  return proxy;
}
