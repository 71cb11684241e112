// Loaded into the measured command. It writes the peak resident memory, in KiB, to descriptor 3.
import { writeSync } from 'node:fs';

process.on('exit', () => writeSync(3, String(process.resourceUsage().maxRSS)));
