import { existsSync, readFileSync } from 'node:fs';

const STATUS = '/proc/self/status';

/** The process's largest resident size. On Linux, `maxRSS` starts from that of the parent. */
export function peakMiB() {
  const kiB = existsSync(STATUS)
    ? /VmHWM:\s*(\d+)/.exec(readFileSync(STATUS, 'utf8'))[1]
    : process.resourceUsage().maxRSS;
  return kiB / 1024;
}
