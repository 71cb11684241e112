// Loaded into the measured command. It writes the peak resident memory, in KiB, to descriptor 3.
import { readFileSync, writeSync } from 'node:fs';

function peak() {
  // On Linux, maxRSS starts at what the parent had when it forked.
  if (process.platform !== 'linux') return String(process.resourceUsage().maxRSS);
  return /^VmHWM:\s*(\d+)/m.exec(readFileSync('/proc/self/status', 'utf8'))[1];
}

process.on('exit', () => writeSync(3, peak()));
