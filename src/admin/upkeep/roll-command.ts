// The operator's own way to restart a node.
import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';

/** The server that is to be restarted. */
export interface RollNode {
  /** As it is dialled from here. */
  address: string;
  host: string;
  port: number;
  /** As the other servers know it. It differs from `address` under an address map. */
  announced: string;
  /** What it is now. A primary is a replica by its turn, unless it has none to hand over to. */
  role: 'primary' | 'replica' | 'sentinel';
  /** In a cluster. */
  id: string | undefined;
}

/** A command for the shell, or a function that rejects if it fails. */
export type RollCommand = string | ((node: RollNode) => unknown);

export interface Launched {
  pid: number | undefined;
  ended: Promise<unknown>;
}

export function launch(command: RollCommand, node: RollNode): Launched {
  if (typeof command !== 'string') return { pid: undefined, ended: Promise.resolve(node).then(command) };
  const env = {
    ...process.env,
    SLOTWISE_NODE: node.address,
    SLOTWISE_NODE_HOST: node.host,
    SLOTWISE_NODE_PORT: String(node.port),
    SLOTWISE_NODE_ANNOUNCED: node.announced,
    SLOTWISE_NODE_ROLE: node.role,
    SLOTWISE_NODE_ID: node.id ?? '',
  };
  // With its own session and no pipe to this process, neither Ctrl-C nor a kill ends it between a stop and a start.
  const child = spawn(command, { shell: true, env, stdio: ['ignore', 2, 2], detached: process.platform !== 'win32' });
  child.unref();
  const ended = new Promise<void>((resolve, reject) => {
    child.on('error', reject).on('exit', (code, signal) => {
      if (code === 0) resolve();
      else reject(new Error(signal ? `it was ended by ${signal}` : `it exited with ${code}`));
    });
  });
  return { pid: child.pid, ended };
}

export function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
  } catch {
    return false;
  }
  try {
    // In a container, an orphan that has ended may never be reaped.
    return !/\) Z [^)]*$/.test(readFileSync(`/proc/${pid}/stat`, 'latin1'));
  } catch {
    return true;
  }
}
