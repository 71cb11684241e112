import type { Option } from './arguments.js';
import { PLAN } from './catalog-changes.js';
import { type Subcommand, URL, WAIT } from './subcommand.js';

const LOAD: Option[] = [
  ['--replace', 'Overwrite keys and function libraries that exist'],
  ['--skip-existing', "Keep the target's own instead"],
  ['--database FROM[=TO]...', 'Take only this database, into TO'],
  ['--no-functions', 'Leave out the function libraries'],
  ['--allow-eviction', 'Let a target without room evict keys'],
  ['--allow-missing', 'Do not fail if clients delete keys before the count'],
  ['--drop-field-expiry', 'Keep hash fields for good where they cannot expire'],
  ...PLAN,
];

/** How `copy` reaches its source. Each but the first is a target's option, with `from-` before it. */
export const SOURCE_OPTIONS: Option[] = [
  ['--from URL', 'The source. Its password may be in $SLOTWISE_FROM_AUTH'],
  ['--from-user NAME', "The source's ACL user"],
  ['--from-cacert FILE', 'As --cacert, for the source'],
  ['--from-cert FILE', 'As --cert'],
  ['--from-key FILE', 'As --key'],
  ['--from-sni NAME', 'As --sni'],
  ['--from-insecure', 'As --insecure'],
  ['--from-map FROM=TO...', 'As --map'],
];

/** The subcommands that save and load data. */
export const DATA: Record<string, Subcommand> = {
  backup: {
    summary: 'Save an RDB of each shard, with a manifest',
    operands: 'DIR',
    details:
      'DIR must be new or empty. It holds a manifest only if the backup is whole.\n' +
      'With --keep, DIR holds a folder for each backup.',
    options: [['--keep NUMBER', 'Add a backup to DIR, then delete all but this many of its own'], WAIT],
    examples: [`${URL} backups/monday`, `${URL} backups --keep 7`],
    load: async () => (await import('./subcommands/backup.js')).save,
  },
  restore: {
    summary: 'Load a backup into a running deployment of any shape',
    operands: 'DIR',
    details: 'It refuses keys that exist, unless told what to do with them. If it is cut short, run it again.',
    options: LOAD,
    examples: [`${URL} backups/monday --dry-run`, `${URL} backups/monday --database 3=0 --replace`],
    load: async () => (await import('./subcommands/restore.js')).restore,
  },
  copy: {
    summary: 'Copy keys from another running deployment',
    details: 'It does not change the source, and does not follow writes to keys that it has read.',
    options: [
      ...SOURCE_OPTIONS,
      ['--pattern GLOB', 'Only keys that match'],
      ['--rate NUMBER', 'The most values read in a second. Default 0, for no limit'],
      ...LOAD,
    ],
    examples: [`${URL} --from redis://10.0.1.1:6379`, `${URL} --from redis://old --pattern 'user:*' --rate 5000`],
    load: async () => (await import('./subcommands/restore.js')).copy,
  },
};
