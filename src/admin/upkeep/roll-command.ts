// The operator's own way to restart a node.
import { spawn, type SpawnOptions } from 'node:child_process';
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

/**
 * Runs $1 with its output relayed to standard error, or thrown away once that is closed. A reader such as `tee` dies
 * at Ctrl-C, and the command would otherwise die at its next line of output.
 */
const SHIELD = `
set -- "$1" "$(mktemp -d 2>/dev/null)"
if [ -n "$2" ] && mkfifo "$2/output"; then
  ({ cat; cat >/dev/null; } <"$2/output" 2>/dev/null &)
  exec >"$2/output" 2>&1
  rm -r "$2"
fi
exec /bin/sh -c "$1"`;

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
  const options: SpawnOptions = { env, stdio: ['ignore', 2, 2] };
  const child =
    process.platform === 'win32'
      ? spawn(command, { ...options, shell: true })
      : spawn('/bin/sh', ['-c', SHIELD, 'sh', command], { ...options, detached: true });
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
