import type { Option } from './arguments.js';
import { CHANGES, PLAN } from './catalog-changes.js';
import { DATA } from './catalog-data.js';
import { type Subcommand, URL } from './subcommand.js';

export const TARGET_OPTIONS: Option[] = [
  ['-u, --url URL', 'redis://, rediss://, redis+sentinel:// or unix://. Default: $SLOTWISE_URL'],
  ['-h, --host HOST', 'Any one node; a cluster is detected'],
  ['-p, --port PORT', 'Default 6379'],
  ['-s, --socket PATH', 'A Unix socket'],
  ['--config FILE', 'A Spring Boot application.yml or .properties'],
  ['--profile NAME...', 'An active Spring profile'],
  ['--ignore-unknown-keys', 'Load a --config with unknown Redis keys'],
  ['--ignore-unread-sources', 'Load a --config whose imports cannot be read'],
  ['-a, --pass PASSWORD', 'Default: $REDISCLI_AUTH'],
  ['--askpass', 'Ask for the password, or read it from the first line of a pipe'],
  ['--user NAME', 'An ACL user'],
  ['-n, --db NUMBER', 'The database'],
  ['--tls', 'Use TLS; the next five imply it'],
  ['--cacert FILE', 'The authority to trust'],
  ['--cert FILE', 'A client certificate'],
  ['--key FILE', 'Its private key'],
  ['--sni NAME', 'The name that certificates must hold'],
  ['--insecure', 'Do not verify certificates'],
  ['--map FROM=TO...', 'Dial TO where a server announces FROM'],
  ['--timeout DURATION', 'The deadline of one command. Default 5s; 30s for exec'],
  ['-2, --resp2', 'Speak RESP2'],
  ['-3, --resp3', 'Speak RESP3. The default'],
  ['-e, --exit-on-error', 'End -r at the first error. Errors exit with 1 anyway'],
  ['-c, --cluster', "No effect: accepted for redis-cli's users"],
  ['--no-auth-warning', 'No effect, likewise'],
];

export const COMMON_OPTIONS: Option[] = [
  ['--json', 'Print JSON, one document a line'],
  ['--help', 'Show this help'],
];

const MATCH: Option = ['--pattern GLOB', 'Only keys that match'];

export const SUBCOMMANDS: Record<string, Subcommand> = {
  exec: {
    summary: 'Run a command, a file of commands, or a prompt',
    operands: '[COMMAND...]',
    details: 'Options go before the command. With no command, it reads standard input, or prompts on a terminal.',
    options: [
      ['--all-nodes', 'Send to every primary and replica'],
      ['--node ADDRESS', 'Send to this node or sentinel alone'],
      ['-f, --file FILE', "One command a line, with redis-cli's quoting; pipelined"],
      ['--pipe', 'Load commands in RESP, and print only how many failed'],
      ['--eval FILE', 'Run a Lua script. The operands are KEY... , ARGUMENT...'],
      ['-r, --repeat NUMBER', 'Run the command this many times; -1 until Ctrl-C'],
      ['-i, --interval SECONDS', 'The pause between repeats'],
      ['--binary', 'Accept lines that are not UTF-8, byte for byte'],
      ['-q, --quiet', 'Print failures only'],
      ['-x, --stdin', 'Read the last argument from standard input, byte for byte'],
      ['--quoted-input', 'Read each argument as a quoted word, such as "a\\x00b"'],
      ['--raw', 'Print bare values. The default in a pipe'],
      ['--no-raw', 'Print quoted values. The default on a terminal'],
      ['--csv', 'Print each reply as a row'],
    ],
    examples: [`${URL} GET user:1`, `${URL} --all-nodes CONFIG GET maxmemory`, `${URL} --quiet --file load.txt`],
    load: async () => (await import('./subcommands/exec.js')).exec,
  },
  slot: {
    summary: "Show a key's slot and owner",
    operands: 'KEY...',
    examples: [`${URL} '{user:1}:cart'`],
    load: async () => (await import('./subcommands/keys.js')).slot,
  },
  doctor: {
    summary: 'Draw the topology and report faults, each with its remedy',
    details: 'Exits with 0 when healthy, 1 on warnings, and 2 on critical findings or when it cannot run.',
    options: [
      ['--max-lag DURATION', 'The longest that a replica may not acknowledge. Default 10s'],
      ['--max-lag-bytes NUMBER', 'The most that a replica may be behind. Default 16777216'],
      ['--strict', 'Exit with 1 on advice too, such as a risky setting'],
      ['--watch', 'Go on until Ctrl-C, and report each change'],
      ['-i, --interval SECONDS', 'The pause between rounds of --watch. Default 5s'],
      ['--count NUMBER', 'End --watch after this many rounds'],
    ],
    examples: [URL, `${URL} --watch`, '--config application.yml --profile prod --json'],
    load: async () => (await import('./subcommands/doctor.js')).examine,
  },
  slowlog: {
    summary: 'Merge the slow logs of all nodes, grouped by command',
    options: [
      ['--count NUMBER', 'Read only the newest entries of each node'],
      ['--entries', 'List the entries instead of grouping them'],
    ],
    examples: [URL, `${URL} --entries --count 10`],
    load: async () => (await import('./subcommands/reports.js')).showSlowlog,
  },
  stat: {
    summary: "Show each node's keys, memory, clients and load",
    options: [
      ['-i, --interval SECONDS', 'Repeat until Ctrl-C, and show rates'],
      ['--count NUMBER', 'Repeat this many times'],
    ],
    examples: [`${URL} --interval 2s`],
    load: async () => (await import('./subcommands/stat.js')).showStat,
  },
  latency: {
    summary: 'Time round trips to each node',
    options: [
      ['--samples NUMBER', 'Default 200'],
      ['-i, --interval SECONDS', 'The pause after each. Default 10ms'],
    ],
    examples: [`${URL} --samples 1000`],
    load: async () => (await import('./subcommands/reports.js')).showLatency,
  },
  monitor: {
    summary: 'Stream the commands that all nodes run',
    details: 'It slows the servers.',
    options: [['--count NUMBER', 'Stop after this many commands']],
    examples: [`${URL} | grep user:1`],
    load: async () => (await import('./shell/streams.js')).monitor,
  },
  scan: {
    summary: 'List the keys of every shard',
    options: [
      MATCH,
      ['--type TYPE', 'Only keys of this type'],
      ['--limit NUMBER', 'Stop after this many keys'],
      ['--count NUMBER', 'About how many keys to ask for at a time'],
      ['-i, --interval SECONDS', 'Pause after each --count keys, or each 10'],
      ['--raw', 'Print bare keys in a pipe. The default'],
      ['--no-raw', 'Quote keys as exec reads them. The default on a terminal'],
      ['-0, --null', 'End each key with a zero byte, for xargs -0'],
    ],
    examples: [`${URL} --pattern 'session:*' --type hash`],
    load: async () => (await import('./subcommands/keys.js')).scan,
  },
  bigkeys: {
    summary: 'Find the largest keys, by memory and by length',
    options: [
      MATCH,
      ['--top NUMBER', 'Keys in each list. Default 10'],
      ['--rate NUMBER', 'The most keys a second; 0 for no limit. Default 5000'],
      ['-i, --interval SECONDS', 'In place of --rate: the time for each 1,000 keys'],
    ],
    examples: [`${URL} --top 5 --rate 1000`],
    load: async () => (await import('./subcommands/keys.js')).bigkeys,
  },
  hotkeys: {
    summary: 'Find the keys that are used most, over all shards',
    details:
      'It uses HOTKEYS where the servers have it, else their LFU counters, else a sample of MONITOR, which slows them.',
    options: [
      ['--top NUMBER', 'Keys to list. Default 10'],
      ['--duration DURATION', 'How long to watch. Default 5s'],
      ['--method METHOD', 'Insist on hotkeys, lfu or monitor'],
      ['--by cpu|net', 'What HOTKEYS ranks by. Default cpu'],
      ['--replicas', 'Measure the replicas too'],
    ],
    examples: [URL, `${URL} --by net --duration 30s`],
    load: async () => (await import('./subcommands/hotkeys.js')).hotkeys,
  },
  ...CHANGES,
  roll: {
    summary: 'Restart or upgrade every node in turn, by your own command',
    details:
      'The command finds its node in SLOTWISE_NODE, SLOTWISE_NODE_HOST and SLOTWISE_NODE_PORT. Replicas go first, and each primary after a failover.',
    options: [
      ['--run COMMAND', 'The shell command that restarts one node'],
      ['--run-timeout DURATION', 'The longest that it may take. Default 10m'],
      ['--skip NODE...', 'Leave out this node, or all "sentinels"'],
      ['--fail-back', "End with a cluster's primaries where they were"],
      ['--allow-downtime', 'Restart a primary without a replica too'],
      ['--state FILE', 'Keeps the progress. Default: in ~/.local/state'],
      ['--from-start', 'Do not carry on an unfinished roll'],
      ...PLAN,
    ],
    examples: [`${URL} --run 'ssh "$SLOTWISE_NODE_HOST" sudo systemctl restart "redis@$SLOTWISE_NODE_PORT"'`],
    load: async () => (await import('./subcommands/upkeep.js')).roll,
  },
  'rotate-password': {
    summary: 'Add a new password everywhere, then retire the old one',
    details: 'Run it, give your clients the new password, and run it again with --retire.',
    options: [
      ['--new-password-file FILE', 'Default: the password in $SLOTWISE_NEW_PASSWORD'],
      ['--for USER', 'Whose password. Default: the user who logs in'],
      ['--retire', 'The second step: remove the old password'],
      ['--old-password-file FILE', 'Which to retire, if the user has several'],
      ['--sentinels', "The sentinels' own password, not the nodes'"],
      ...PLAN,
    ],
    examples: [`${URL} --new-password-file next.txt`, `${URL} --new-password-file next.txt --retire`],
    load: async () => (await import('./subcommands/upkeep.js')).rotatePassword,
  },
  ...DATA,
  dev: {
    summary: 'Run a local cluster, sentinel group or server until Ctrl-C',
    operands: 'cluster|sentinel|server',
    local: true,
    options: [
      ['--shards NUMBER', 'For a cluster. Default 3'],
      ['--replicas NUMBER', 'For each primary. Default 1 for sentinel, otherwise 0'],
      ['--binary PATH', 'The server to run. Default: redis-server or valkey-server'],
    ],
    examples: ['cluster --replicas 1', 'server --json'],
    load: async () => (await import('./subcommands/dev.js')).dev,
  },
};
