// One entrant of one round, in a process of its own. It runs a slice whenever it is told to.
import { peakMiB } from './memory.js';
import { CLIENTS } from './clients.js';

const { client: clientName, rowId, target, size } = JSON.parse(process.argv[2]);

async function prepare() {
  // Nothing else may have been loaded.
  if (rowId === 'import')
    return {
      async run() {
        const started = performance.now();
        await import(CLIENTS[clientName].module);
        return { operations: 1, cost: performance.now() - started };
      },
    };
  const { ROWS } = await import('./rows.js');
  const row = ROWS.find(({ id }) => id === rowId);
  const open = () => CLIENTS[clientName].open({ ...target, ...row.options });
  const client = row.traced ? await (await import('./tracing.js')).traced(clientName, await open()) : await open();
  return row.drive({ ...row, ...row.sized?.(size), client, open, target });
}

let driver;
let idleAt;

process.on('message', async (message) => {
  if (message === 'open') process.send({ port: (driver ??= await prepare()).port });
  else {
    // A web server has been under load since its last answer.
    const cpuBefore = message.load ? idleAt : process.cpuUsage();
    const started = performance.now();
    const { operations, latencies = [], ...rest } = message.load ?? (await driver.run(message.seconds));
    const seconds = message.load?.seconds ?? (performance.now() - started) / 1000;
    const { user, system } = process.cpuUsage(cpuBefore);
    const sorted = Float64Array.from(latencies).sort();
    const [p50, p99] = [0.5, 0.99].map((share) =>
      sorted.length * (1 - share) >= 1 ? sorted[Math.floor(sorted.length * share)] : undefined,
    );
    process.send({
      ...rest,
      operations,
      rate: operations / seconds,
      cpu: (user + system) / operations,
      p50,
      p99,
      peakMiB: peakMiB(),
    });
  }
  idleAt = process.cpuUsage();
});
process.on('disconnect', () => process.exit());
