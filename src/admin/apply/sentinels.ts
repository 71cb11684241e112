// The sentinels' part of a shape.
import { type Endpoint, formatEndpoint } from '../../config/endpoint.js';
import type { SentinelInstance, SentinelPeerInfo, SentinelReplicaInfo } from '../../index.js';
import { resetGroup } from '../changes/failover/switches.js';
import type { Obstacle } from '../changes/fitness.js';
import type { Run } from '../changes/run.js';
import { listed } from '../doctor/findings.js';
import { ignoring, invalid, outdated, unlessDenied } from '../errors.js';
import { type Command, together } from '../survey/census.js';
import { type Member, newMember, visit } from '../survey/member.js';
import { followersOf } from '../survey/survey.js';
import { firstObstacle, waitUntilClear } from '../waiting.js';
import { type Draft, Unsettled } from './draft.js';
import { callRoll, type Entry, isAt, reach, running } from './roster.js';
import { loginOf } from './settings.js';

interface Report {
  member: Member;
  id: string;
  peers: SentinelPeerInfo[];
  replicas: SentinelReplicaInfo[];
}

/** What the listed sentinels know of the group. */
export interface Watch {
  entries: Entry[];
  /** Of those that answer. */
  reports: Report[];
  /** Sentinels that watch the group, and are not listed. */
  strangers: Member[];
  /** Whether one remembers a sentinel that is not listed. */
  remembersStrangers: boolean;
  /** Undefined if none watches the group yet. */
  primary: Endpoint | undefined;
  replicas: Endpoint[];
  resolvesNames: boolean;
}

const unlessUnwatched = ignoring(/no such (master|primary)/i);

function endpointOf({ ip, port }: SentinelInstance): Endpoint {
  return { host: ip, port };
}

function distinct(instances: SentinelInstance[]): Endpoint[] {
  return [...new Map(instances.map(endpointOf).map((each) => [formatEndpoint(each), each])).values()];
}

function areHealthy(replicas: SentinelReplicaInfo[], count: number): boolean {
  return (
    replicas.filter(({ flags, masterLinkStatus }) => flags.length === 1 && masterLinkStatus === 'ok').length >= count
  );
}

async function hear(member: Member, master: string): Promise<Report> {
  const client = member.client!;
  member.watched = await client.sentinelMaster(master).catch(unlessUnwatched);
  const [id, peers = [], replicas = []] = await Promise.all([
    client.sentinelMyid(),
    member.watched && client.sentinelSentinels(master),
    member.watched && client.sentinelReplicas(master),
  ]);
  return { member, id, peers, replicas };
}

export async function surveyWatch({ dialer, wanted, unmet }: Draft): Promise<Watch> {
  const { master } = wanted;
  const entries = await callRoll(dialer, wanted.sentinels, 'sentinel');
  const down = entries.filter(({ member }) => member.error);
  for (const { member } of down) unmet.push(`The sentinel ${member.address} does not answer. ${member.error!.message}`);
  const reports = await Promise.all(running(entries).map(({ member }) => hear(member, master)));
  const watching = reports.filter(({ member }) => member.watched);
  const isListed = (peer: SentinelPeerInfo): boolean =>
    watching.some(({ id }) => id === peer.runid) || down.some((entry) => isAt(entry, endpointOf(peer)));
  const unlisted = reports.flatMap(({ peers }) => peers).filter((peer) => !isListed(peer));
  const strangers: Member[] = [];
  // A sentinel whose address another has taken is remembered with port 0.
  for (const endpoint of distinct(unlisted).filter(({ port }) => port > 0)) {
    const member = await visit(dialer, newMember(dialer.locate(endpoint), endpoint, 'sentinel'));
    if (!member.error && (await hear(member, master)) && member.watched) {
      if (!reports.some((report) => report.member.info!.run_id === member.info?.run_id)) strangers.push(member);
    }
  }

  const watchers = [...watching.map(({ member }) => member), ...strangers];
  const busy = watchers.find(({ watched }) => watched!.flags.includes('failover_in_progress'));
  if (busy) throw new Unsettled(`the sentinel ${busy.address} is in a failover`);
  const [newest] = watchers.toSorted((a, b) => b.watched!.configEpoch - a.watched!.configEpoch);
  const primary = newest && endpointOf(newest.watched!);
  const other = watchers.find(({ watched }) => formatEndpoint(endpointOf(watched!)) !== formatEndpoint(primary!));
  if (other?.watched!.configEpoch === newest?.watched!.configEpoch && other) {
    invalid(
      `The sentinels ${listed([newest!, other])} watch different servers as ${master}. Send one SENTINEL REMOVE.`,
    );
  }
  const settings = await Promise.all(
    reports.map(({ member }) => member.client!.sentinelConfigGet('resolve-hostnames').catch(unlessDenied)),
  );
  return {
    entries,
    reports,
    strangers,
    remembersStrangers: unlisted.length > 0,
    primary,
    replicas: distinct(reports.flatMap(({ replicas }) => replicas)),
    resolvesNames: settings.every((each) => each?.['resolve-hostnames'] === 'yes'),
  };
}

/** Adds the tasks that bring the sentinels in line. */
export class SentinelTasks {
  private readonly sentinels: Member[];

  constructor(
    private readonly draft: Draft,
    private readonly watch: Watch,
  ) {
    this.sentinels = watch.reports.map(({ member }) => member);
  }

  /** Has the listed sentinels watch the group, and no others. */
  arrange(primary: Member, endpoint: Endpoint, replicas: number): void {
    const { draft, sentinels, watch } = this;
    const { master, quorum } = draft.wanted;
    for (const sentinel of sentinels) {
      const { address, watched } = sentinel;
      if (watched === undefined) {
        const description = `Have the sentinel ${address} watch ${primary.address} as ${master}, with quorum ${quorum}`;
        draft.add('watch', [sentinel], description, (run) => this.monitor(run, sentinel, endpoint));
      } else if (watched.quorum !== quorum) {
        draft.add('configure', [sentinel], `Set quorum ${quorum} on the sentinel ${address}`, async (run) =>
          (await reach(run, sentinel)).sentinelSet(master, 'quorum', quorum),
        );
      }
    }
    for (const stranger of watch.strangers) {
      draft.add('unwatch', [stranger], `Have the sentinel ${stranger.address} stop watching ${master}`, async (run) => {
        // Until the others know each other, a second run could not find this one, nor they hold an election.
        await this.untilAware(run, replicas);
        await (await reach(run, stranger)).sentinelRemove(master).catch(unlessUnwatched);
      });
    }
  }

  /** Has them know the members. With `stale`, they remember replicas that have left. */
  refresh(primary: Member, replicas: number, stale: boolean): void {
    const { draft, sentinels, watch } = this;
    const isAware = ({ member, peers, replicas: known }: Report): boolean =>
      member.watched?.flags.length === 1 && peers.length >= sentinels.length - 1 && areHealthy(known, replicas);
    if (stale || watch.remembersStrangers) this.reset([primary], replicas);
    else if (!watch.reports.every(isAware)) {
      const description = 'Wait for the sentinels to find the replicas and each other';
      draft.add('wait', sentinels, description, (run) => this.untilAware(run, replicas));
    }
  }

  /** A sentinel never forgets by itself, and would make a detached node a replica again. One of `nodes` is the primary. */
  reset(nodes: Member[], replicas: number): void {
    const { draft, sentinels } = this;
    draft.add('reset', sentinels, 'Have the sentinels forget the servers that have left', async (run) => {
      // They learn the replicas again from the primary, so it must answer, and list those that stay alone.
      await waitUntilClear(async () => {
        const infos = await Promise.all(nodes.map(async (node) => (await reach(run, node)).info('replication')));
        const info = infos.find(({ role }) => role === 'master') ?? outdated('The primary has changed');
        return followersOf(info).length > replicas && draft.unmet.length === 0
          ? 'the primary still lists a replica that has left'
          : undefined;
      }, run.options);
      await Promise.all(sentinels.map(async (sentinel) => resetGroup(await reach(run, sentinel), draft.wanted.master)));
      await this.untilAware(run, replicas);
    });
  }

  /** In one write, so that no kill leaves a sentinel that cannot log in. It takes its timings from its peers. */
  private async monitor(run: Run, sentinel: Member, { host, port }: Endpoint): Promise<void> {
    const { master, quorum } = this.draft.wanted;
    const { username, password } = await loginOf(run.dialer);
    const model = [...this.sentinels, ...this.watch.strangers].find(({ watched }) => watched)?.watched;
    const settings = Object.entries({
      'auth-user': username,
      'auth-pass': password,
      'down-after-milliseconds': model?.downAfterMilliseconds,
      'failover-timeout': model?.failoverTimeout,
      'parallel-syncs': model?.parallelSyncs,
    }).flatMap(([name, value]) => (value ? [name, value] : []));
    await together(await reach(run, sentinel), [
      ['SENTINEL', 'MONITOR', master, host, port, quorum],
      ...(settings.length > 0 ? [['SENTINEL', 'SET', master, ...settings] as Command] : []),
    ]);
  }

  private untilAware(run: Run, replicas: number): Promise<void> {
    const { master } = this.draft.wanted;
    const unaware = async (sentinel: Member): Promise<Obstacle> => {
      const client = await reach(run, sentinel);
      const { flags, numOtherSentinels } = await client.sentinelMaster(master);
      const name = `the sentinel ${sentinel.address}`;
      if (flags.length > 1)
        return `${name} sees the primary as ${flags.join()}. Check its auth-pass and tls-replication`;
      if (!areHealthy(await client.sentinelReplicas(master), replicas))
        return `${name} does not see every replica in sync`;
      return numOtherSentinels < this.sentinels.length - 1 ? `${name} has not found the other sentinels` : undefined;
    };
    return waitUntilClear(() => firstObstacle(this.sentinels, unaware), run.options);
  }
}
