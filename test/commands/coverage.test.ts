import { afterAll, beforeAll, expect, it } from 'vitest';
import { connect } from 'slotwise';
import { startSentinel } from 'slotwise/testing';
import { FACTS } from '../../src/commands/facts.generated.js';
import { specOf } from '../../src/commands/registry.js';
import { wordsOf } from './method-words.js';

const WITHOUT_A_METHOD: [reason: string, names: RegExp][] = [
  ['help text is for people at a prompt', / HELP$/],
  [
    'servers send these to each other, or test themselves with them',
    /^(PFDEBUG|PFSELFTEST|RESTORE-ASKING|CLUSTER SYNCSLOTS)$/,
  ],
  ['old names of REPLICAOF, REPLICAS and GETRANGE', /^(SLAVEOF|CLUSTER SLAVES|SENTINEL SLAVES|SUBSTR)$/],
  ["Valkey's names for the MASTER subcommands, which both servers take", /^SENTINEL .*PRIMAR/],
  ['sentinelConfigGet and sentinelConfigSet are its two forms', /^SENTINEL CONFIG$/],
  ['clusterMigrationImport, clusterMigrationStatus and clusterMigrationCancel are its forms', /^CLUSTER MIGRATION$/],
];

const WITHOUT_AN_OPTION: [reason: string, options: RegExp][] = [
  ['other names of MASTER and REPLICA, which both servers take', /^CLIENT KILL: (PRIMARY|SLAVE)$/],
  ['these are ids, which are passed as text', /^(XADD: \*|XGROUP (CREATE|SETID): \$)$/],
  ['the client logs in and names itself by its options', /^HELLO: (AUTH|SETNAME)$/],
  ['a vector is always sent as FP32', /^(VADD|VSIM): VALUES$/],
];

const methodOf = (name) => name.toLowerCase().replaceAll(/[ _-](.)/g, (_, letter) => letter.toUpperCase());
const commandOf = (name) => name.toUpperCase().replace('|', ' ');
const excused = (reasons, name) => reasons.some(([, pattern]) => pattern.test(name));
const tokensOf = ({ token, arguments: parts = [] }) => [...(token ? [token] : []), ...parts.flatMap(tokensOf)];

let deployment;
let clients = [];
/** The documentation of each command and subcommand of a data node and of a sentinel. */
const documented = new Map();

beforeAll(async () => {
  deployment = await startSentinel({ sentinels: 1, replicas: 0 });
  const nodes = [...deployment.nodes, ...deployment.sentinels];
  clients = await Promise.all(nodes.map(({ host, port }) => connect({ host, port })));
  for (const client of clients) {
    for (const [name, docs] of Object.entries(await client.commandDocs())) {
      for (const [each, own] of [[name, docs], ...Object.entries(docs.subcommands ?? {})]) {
        documented.set(commandOf(each), own);
      }
    }
  }
});
afterAll(async () => {
  await Promise.all(clients.map((client) => client.destroy()));
  await deployment?.stop();
});

it('has a method for every command, or a reason', () => {
  expect([...documented.keys()]).toEqual(expect.arrayContaining(['CONFIG GET', 'SENTINEL MASTERS']));

  // The generated facts hold the lists of the newest servers, so an older server checks those too.
  const names = [...new Set([...documented.keys(), ...Object.keys(FACTS)])];
  expect(names.filter((name) => !(name in FACTS))).toEqual([]);
  const missing = names
    .filter((name) => typeof clients[0][methodOf(name)] !== 'function')
    .filter((name) => !names.some((other) => other.startsWith(`${name} `)))
    // A refusal names the method or option that does the command's job.
    .filter((name) => !specOf(name).refusal);
  expect(missing.filter((name) => !excused(WITHOUT_A_METHOD, name))).toEqual([]);
  expect(WITHOUT_A_METHOD.filter(([, pattern]) => !missing.some((name) => pattern.test(name)))).toEqual([]);
});

/** The documented options that no method of the command can send. The test above answers for one without methods. */
function untyped(command, docs) {
  const words = wordsOf(command);
  if (words.size === 0) return [];
  const tokens = new Set(tokensOf(docs).map((token) => token.toUpperCase()));
  return [...tokens].filter((token) => !words.has(token)).map((token) => `${command}: ${token}`);
}

it('has an option for every word in COMMAND DOCS, or a reason', () => {
  const missing = [...documented].flatMap(([command, docs]) => untyped(command, docs));
  expect(missing.filter((option) => !excused(WITHOUT_AN_OPTION, option))).toEqual([]);

  const withMethods = [...documented.keys()].filter((command) => typeof clients[0][methodOf(command)] === 'function');
  const unread = withMethods.filter((command) => wordsOf(command).size === 0 && !specOf(command).refusal);
  expect(unread).toEqual([]);
});

it('misses an option that is new, or that only another command has', () => {
  const { arguments: known } = documented.get('GETEX');
  const added = { arguments: [{ token: 'SOON' }, { arguments: [{ token: 'KEEPTTL' }, { token: 'NX' }] }] };
  expect(untyped('GETEX', { arguments: [...known, added] })).toEqual(['GETEX: SOON', 'GETEX: KEEPTTL', 'GETEX: NX']);
});
