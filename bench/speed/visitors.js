// The load on a web server: kept-alive connections that each ask again as soon as they are answered.
import { once } from 'node:events';
import { connect } from 'node:net';

const request = (user) => `GET /${user} HTTP/1.1\r\nHost: bench\r\n\r\n`;

/** Gives how many requests were answered, and in how many seconds. */
export async function visit(port, connections, seconds) {
  const sockets = Array.from({ length: connections }, () => connect({ host: '127.0.0.1', port, noDelay: true }));
  await Promise.all(sockets.map((socket) => once(socket, 'connect')));
  const started = performance.now();
  let operations = 0;
  const browse = (socket) =>
    new Promise((resolve, reject) => {
      socket.on('error', reject).on('close', () => reject(new Error('The web server hung up.')));
      // An answer is small, and written in one piece.
      socket.on('data', (answer) => {
        if (answer.toString('latin1', 0, 12) !== 'HTTP/1.1 200') reject(new Error('The web server failed.'));
        operations++;
        if (performance.now() - started < seconds * 1000) socket.write(request(operations));
        else resolve();
      });
      socket.write(request(0));
    });
  try {
    await Promise.all(sockets.map(browse));
    return { operations, seconds: (performance.now() - started) / 1000 };
  } finally {
    for (const socket of sockets) socket.destroy();
  }
}
