import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** What one trial has started: servers, a proxy and a client's process. `end` stops them all. */
export class Stage {
  #stops = [];

  constructor(clientName) {
    this.clientName = clientName;
  }

  async deploy(starting) {
    const deployment = await starting;
    this.#stops.push(() => deployment.stop());
    return deployment;
  }

  /** Resolves with a function that gives an order to the connected client's process; see worker.js. */
  async client({ host, port }, kind, keys) {
    const child = fork(new URL('worker.js', import.meta.url), {
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    this.#stops.push(() => child.kill('SIGKILL'));
    const exited = once(child, 'exit').then(() => [{ error: 'its process crashed' }]);
    const ask = async (...order) => {
      child.send(order, () => {});
      const [{ result, error }] = await Promise.race([once(child, 'message'), exited]);
      if (error) throw new Error(error);
      return result;
    };
    await ask('open', this.clientName, { host, port, ...kind }, keys);
    return ask;
  }

  /** Faults strike the connections that exist. Later connections work. */
  async proxy({ host, port }) {
    const connections = [];
    const server = createServer({ noDelay: true }, (client) => {
      const upstream = connect({ host, port, noDelay: true });
      client.on('error', () => {});
      upstream.on('error', () => client.destroy());
      client.pipe(upstream).pipe(client);
      connections.push({ client, upstream });
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const cut = () => connections.forEach(({ client, upstream }) => [client.destroy(), upstream.destroy()]);
    this.#stops.push(cut, () => server.close());
    return {
      host: '127.0.0.1',
      port: server.address().port,
      cut,
      dropReplies: () => connections.forEach(({ upstream }) => upstream.unpipe().resume()),
      dropRequests: () => connections.forEach(({ client }) => client.unpipe().resume()),
    };
  }

  async end() {
    for (const stop of this.#stops.reverse()) await stop();
  }
}
