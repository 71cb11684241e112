import { OK, type Reply } from '../world/resp.js';
import type { Commands, Invocation } from './command.js';
import { VERSION } from './connection-commands.js';
import { UNLISTED_COMMAND } from './data-commands.js';
import type { Server } from './server.js';

const onlineReplicas = (server: Server): Server[] => [...server.replication.replicas].filter(({ running }) => running);

function role({ server }: Invocation): Reply {
  const { primary, offset, connected } = server.replication;
  if (primary !== undefined)
    return ['slave', primary.host, primary.port, connected ? 'connected' : 'connect', connected ? offset : -1];
  const replicas = onlineReplicas(server).map((each) => [each.host, `${each.port}`, `${each.replication.offset}`]);
  return ['master', offset, replicas];
}

function replicationLines(server: Server): string[] {
  const { primary, offset, connected, id, previousId } = server.replication;
  const replicas = onlineReplicas(server);
  const own =
    primary === undefined
      ? ['role:master']
      : [
          'role:slave',
          `master_host:${primary.host}`,
          `master_port:${primary.port}`,
          `master_link_status:${connected ? 'up' : 'down'}`,
          'master_sync_in_progress:0',
          `slave_repl_offset:${offset}`,
          ...(connected ? [] : ['master_link_down_since_seconds:1']),
        ];
  return [
    '# Replication',
    ...own,
    `connected_slaves:${replicas.length}`,
    ...replicas.map(
      ({ host, port, replication }, at) =>
        `slave${at}:ip=${host},port=${port},state=online,offset=${replication.offset},lag=0`,
    ),
    `master_replid:${id}`,
    `master_replid2:${previousId}`,
    `master_repl_offset:${offset}`,
  ];
}

const SECTIONS: Record<string, (server: Server) => string[]> = {
  server: ({ mode, runId, port }) => [
    '# Server',
    `redis_version:${VERSION}`,
    `redis_mode:${mode}`,
    `run_id:${runId}`,
    `tcp_port:${port}`,
  ],
  replication: replicationLines,
  cluster: ({ cluster }) => ['# Cluster', `cluster_enabled:${cluster ? 1 : 0}`],
};

function info({ server, args }: Invocation): Reply {
  const names = Object.keys(SECTIONS).filter((name) => args.length === 1 || args.includes(name));
  return { verbatim: names.map((name) => `${SECTIONS[name]!(server).join('\r\n')}\r\n`).join('\r\n') };
}

const statuses = (...words: string[]): Reply => ({ set: words.map((status) => ({ status })) });

const KEY_SPEC: Reply = {
  map: [
    'flags',
    statuses('RW', 'access', 'update'),
    'begin_search',
    { map: ['type', 'index', 'spec', { map: ['index', 1] }] },
    'find_keys',
    { map: ['type', 'range', 'spec', { map: ['lastkey', 0, 'keystep', 1, 'limit', 0] }] },
  ],
};

const UNLISTED_INFO: Reply = [
  'getset',
  3,
  statuses('write', 'denyoom', 'fast'),
  1,
  1,
  1,
  statuses('@write', '@string', '@fast'),
  { set: [] },
  { set: [KEY_SPEC] },
  { set: [] },
];

function select({ server, args }: Invocation): Reply {
  return server.cluster && args[1] !== '0' ? { error: 'ERR SELECT is not allowed in cluster mode' } : OK;
}

/** What a data node says about itself. Every database is the same one. */
export const reportCommands: Commands = {
  ROLE: { whileLoading: true, run: role },
  INFO: { whileLoading: true, run: info },
  SELECT: { whileLoading: true, run: select },
  'COMMAND INFO': {
    whileLoading: true,
    run: ({ args }) => args.slice(2).map((name) => (name.toUpperCase() === UNLISTED_COMMAND ? UNLISTED_INFO : null)),
  },
};
