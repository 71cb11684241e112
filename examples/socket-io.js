// One socket.io server reaches a browser that is connected to another.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createAdapter } from '@socket.io/redis-adapter';
import { Server } from 'socket.io';
import { io } from 'socket.io-client';
import { connect } from 'slotwise';
import { socketIoClient } from 'slotwise/socket-io';
import { startServer } from 'slotwise/testing';

const server = await startServer();
const redis = await connect(server.options);

async function startSite() {
  const bridge = socketIoClient(redis);
  const http = createServer().listen(0, '127.0.0.1');
  const site = new Server(http, { adapter: createAdapter(bridge, bridge) });
  await Promise.all([once(http, 'listening'), bridge.ready()]);
  return site;
}

const [east, west] = [await startSite(), await startSite()];
const browser = io(`http://127.0.0.1:${west.httpServer.address().port}`, { transports: ['websocket'] });
await once(browser, 'connect');

east.emit('news', 'Hello from the east');
console.log(...(await once(browser, 'news')));

browser.close();
await Promise.all([east.close(), west.close()]);
await redis.close();
await server.stop();
