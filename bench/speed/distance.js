// A relay that holds every reply back, so that a server on loopback seems to be across a network. Runs as a thread.
import { connect, createServer } from 'node:net';
import { parentPort, workerData } from 'node:worker_threads';

const { host, port, delay } = workerData;
// Timers count whole milliseconds, so the thread sleeps in short steps, and reads its sockets in between.
const STEP_MS = 0.1;
const never = new Int32Array(new SharedArrayBuffer(4));
const held = [];

function release() {
  while (held.length > 0 && held[0].dueAt <= performance.now()) {
    const { client, bytes } = held.shift();
    client.write(bytes);
  }
  if (held.length === 0) return;
  Atomics.wait(never, 0, 0, Math.min(held[0].dueAt - performance.now(), STEP_MS));
  setImmediate(release);
}

const relay = createServer({ noDelay: true }, (client) => {
  const server = connect({ host, port, noDelay: true });
  client.pipe(server);
  server.on('data', (bytes) => {
    if (held.push({ client, bytes, dueAt: performance.now() + delay }) === 1) setImmediate(release);
  });
  for (const side of [client, server])
    side.on('error', () => {}).on('close', () => (client.destroy(), server.destroy()));
});
relay.listen(0, host, () => parentPort.postMessage(relay.address().port));
