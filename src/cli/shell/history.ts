import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

export const HISTORY_SIZE = 1000;

// Wider than the commands that take a password, so that a slip in typing one is not kept either.
const SECRET =
  /^\W*(auth|hello|migrate|acl\W+setuser|sentinel\W+(set|config))\b|requirepass|(master|primary)auth|-pass\b|:\/\/\S*@/i;

export function holdsSecret(line: string): boolean {
  return SECRET.test(line);
}

/** The prompt's past lines, in a file that only its owner can read. A file that cannot be used is no reason to stop. */
export class History {
  private readonly path: string;

  constructor(env: Record<string, string | undefined>) {
    this.path = env.SLOTWISE_HISTORY ?? join(env.HOME ?? homedir(), '.slotwise_history');
  }

  /** The newest first, as readline wants them. */
  read(): string[] {
    try {
      const lines = readFileSync(this.path, 'utf8').split('\n').filter(Boolean);
      const kept = lines.slice(-HISTORY_SIZE);
      if (lines.length > 2 * HISTORY_SIZE) writeFileSync(this.path, `${kept.join('\n')}\n`);
      return kept.reverse();
    } catch {
      return [];
    }
  }

  add(line: string): void {
    if (line.trim() === '' || line.startsWith(' ') || holdsSecret(line)) return;
    try {
      appendFileSync(this.path, `${line}\n`, { mode: 0o600 });
    } catch {
      // The line stays in this session's history.
    }
  }
}
