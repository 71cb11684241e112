import type { Reply } from '../../protocol/reply.js';
import type { Reader } from '../group.js';
import { readInfo, type ServerInfo } from './info-replies.js';
import { listOf, nullable, recordOf, text } from '../readers.js';
import { commaList, each, fieldsOf, figure, isOne, placesOf, texts } from './reports.js';

/** What a sentinel knows of any server that it watches. Times are milliseconds, most of them since an event. */
export interface SentinelInstance {
  name: string;
  ip: string;
  port: number;
  runid: string;
  /** Such as `master`, `slave`, `s_down`, `o_down` and `disconnected`. */
  flags: string[];
  linkPendingCommands: number;
  linkRefcount: number;
  lastPingSent: number;
  lastOkPingReply: number;
  lastPingReply: number;
  downAfterMilliseconds: number;
  /** Set while this sentinel takes it to be down. */
  sDownTime?: number;
  /** Set while a quorum takes it to be down. */
  oDownTime?: number;
  /** Set during a failover. */
  failoverState?: string;
}

/** What a sentinel knows of a server that holds data. */
export interface SentinelDataInstance extends SentinelInstance {
  infoRefresh: number;
  roleReported: string;
  roleReportedTime: number;
}

/** A primary that a sentinel watches. */
export interface SentinelMasterInfo extends SentinelDataInstance {
  configEpoch: number;
  numSlaves: number;
  numOtherSentinels: number;
  quorum: number;
  failoverTimeout: number;
  parallelSyncs: number;
  notificationScript?: string;
  clientReconfigScript?: string;
}

/** A replica that a sentinel watches. */
export interface SentinelReplicaInfo extends SentinelDataInstance {
  masterLinkDownTime: number;
  masterLinkStatus: string;
  masterHost: string;
  masterPort: number;
  slavePriority: number;
  slaveReplOffset: number;
  replicaAnnounced: boolean;
}

/** Another sentinel of the same primary. */
export interface SentinelPeerInfo extends SentinelInstance {
  lastHelloMessage: number;
  /** The run id that it voted for, or `?`. */
  votedLeader: string;
  votedLeaderEpoch: number;
}

const INSTANCE = {
  ...each(text, 'name', 'ip', 'runid', 'failoverState'),
  ...each(figure, 'port', 'linkPendingCommands', 'linkRefcount', 'downAfterMilliseconds', 'sDownTime', 'oDownTime'),
  ...each(figure, 'lastPingSent', 'lastOkPingReply', 'lastPingReply'),
  flags: commaList,
};
const DATA_INSTANCE = { ...INSTANCE, infoRefresh: figure, roleReported: text, roleReportedTime: figure };

export const readMaster: Reader<SentinelMasterInfo> = fieldsOf<SentinelMasterInfo>({
  ...DATA_INSTANCE,
  ...each(figure, 'configEpoch', 'numSlaves', 'numOtherSentinels', 'quorum', 'failoverTimeout', 'parallelSyncs'),
  ...each(text, 'notificationScript', 'clientReconfigScript'),
});

export const readReplicas: Reader<SentinelReplicaInfo[]> = listOf(
  fieldsOf<SentinelReplicaInfo>({
    ...DATA_INSTANCE,
    ...each(figure, 'masterLinkDownTime', 'masterPort', 'slavePriority', 'slaveReplOffset'),
    ...each(text, 'masterLinkStatus', 'masterHost'),
    replicaAnnounced: isOne,
  }),
);

export const readPeers: Reader<SentinelPeerInfo[]> = listOf(
  fieldsOf<SentinelPeerInfo>({ ...INSTANCE, lastHelloMessage: figure, votedLeader: text, votedLeaderEpoch: figure }),
);

/** The last INFO that a sentinel got from a server. */
export interface SentinelCachedInfo {
  ageMilliseconds: number;
  /** Null if the server has not answered yet. */
  info: ServerInfo | null;
}

export const readInfoCache: Reader<Record<string, SentinelCachedInfo[]>> = recordOf(
  listOf(placesOf<SentinelCachedInfo>({ ageMilliseconds: figure, info: nullable(readInfo) })),
);

/** A notification or reconfiguration script that runs, or waits to. */
export interface SentinelScript {
  argv: string[];
  /** `running` or `scheduled`. */
  flags: string[];
  pid: number;
  /** Milliseconds since it started, if it runs. */
  runTime?: number;
  /** Milliseconds until it starts, if it waits. */
  runDelay?: number;
  retryNum: number;
}

export const readScripts: Reader<SentinelScript[]> = listOf(
  fieldsOf<SentinelScript>({
    argv: texts,
    flags: commaList,
    ...each(figure, 'pid', 'runTime', 'runDelay', 'retryNum'),
  }),
);

/** One sentinel's opinion of a primary. */
export interface SentinelVerdict {
  down: boolean;
  /** The run id that it voted for, if a vote was asked. */
  leader: string | null;
  leaderEpoch: number;
}

export const readVerdict: Reader<SentinelVerdict> = placesOf<SentinelVerdict>({
  down: isOne,
  leader: (reply: Reply) => (text(reply) === '*' ? null : text(reply)),
  leaderEpoch: figure,
});
