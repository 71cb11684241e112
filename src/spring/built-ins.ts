import { randomBytes, randomUUID } from 'node:crypto';
import { homedir, tmpdir, userInfo } from 'node:os';
import { delimiter, sep } from 'node:path';

const SYSTEM = new Map<string, () => string>([
  ['user.home', homedir],
  ['user.dir', () => process.cwd()],
  ['user.name', () => userInfo().username],
  ['java.io.tmpdir', tmpdir],
  ['file.separator', () => sep],
  ['path.separator', () => delimiter],
  ['PID', () => String(process.pid)],
  ['spring.application.pid', () => String(process.pid)],
]);

function random(kind: string): string | undefined {
  if (kind === 'uuid') return randomUUID();
  if (!/^(int|long)(\W|$)/.test(kind)) return randomBytes(16).toString('hex');
  const bits = randomBytes(8).readBigUInt64BE();
  if (kind === 'int' || kind === 'long') return String(BigInt.asIntN(kind === 'int' ? 32 : 64, bits));
  const [, least = '0', bound = '0'] = /^\w+\W(?:(-?\d+), ?)?(-?\d+)\W$/.exec(kind) ?? [];
  const span = BigInt(bound) - BigInt(least);
  return span > 0 ? String(BigInt(least) + (bits % span)) : undefined;
}

/** The value of a placeholder that Spring or Java supplies by itself. */
export function builtIn(name: string): string | undefined {
  try {
    return name.startsWith('random.') ? random(name.slice('random.'.length)) : SYSTEM.get(name)?.();
  } catch {
    // A container's user may have no name or home.
    return undefined;
  }
}
