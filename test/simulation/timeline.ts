import { describeCall, type History } from './checks/history.js';
import { plain, type Reply } from './world/resp.js';
import { type ConnectionLog, NEVER } from './world/traffic.js';

const LONGEST_TEXT = 140;

const cut = (text: string, length = LONGEST_TEXT): string =>
  text.length > length ? `${text.slice(0, length)}…` : text;
const shown = (reply: Reply | undefined): string => cut(JSON.stringify(plain(reply ?? null)));
const label = ({ id, client, server, address }: ConnectionLog): string =>
  `#${id} ${client ?? '?'}-${server ?? address}`;

/** A run, line by line. `>` is what a client wrote, `=` what the server made of it, and `<` what the client read. */
export function timeline(history: History): string[] {
  const lines: [number, string][] = [];
  const add = (at: number, text: string): void => void (at !== NEVER && lines.push([at, text]));
  for (const { at, text } of history.notes) add(at, text);
  for (const { at, from, to } of history.promotions) add(at, `FAULT ${to} takes over from ${from}`);
  for (const { from, until } of history.pauses) {
    add(from, 'PAUSE of the process');
    add(until, 'PAUSE ends');
  }
  for (const { kind, server, shard, from, until } of history.troubles) {
    const where = server ?? (shard === undefined ? 'everywhere' : `shard ${shard}`);
    add(from, `FAULT ${kind} ${where}`);
    if (until - from > 0.01) add(until, `FAULT ends: ${kind} ${where}`);
  }
  for (const { plan, views, closeCalledAt, closedAt } of history.clients.values()) {
    for (const { at, primaries } of views) add(at, `${plan.name} sees as primaries ${primaries.join(' ')}`);
    add(closeCalledAt, `CALL ${plan.name}'s close`);
    add(closedAt, `DONE ${plan.name}'s close`);
  }
  for (const call of history.calls) {
    const { failure } = call;
    const result = failure
      ? `${failure.code} (${failure.outcome}) ${failure.message}`
      : cut(`${JSON.stringify(call.value)}`);
    add(call.calledAt, `CALL ${describeCall(call)} timeout ${call.timeout}${call.block ? ` block ${call.block}` : ''}`);
    if (call.abortedAt < call.settledAt) add(call.abortedAt, `ABORT ${describeCall(call)}`);
    add(call.settledAt, `DONE ${describeCall(call)}: ${result}`);
  }
  for (const { call, gaps, unsubscribedAt } of history.subscriptions) {
    for (const at of gaps) add(at, `GAP in ${describeCall(call)}`);
    add(unsubscribedAt, `CALL the end of ${describeCall(call)}`);
  }
  for (const { at, channel, message } of history.publications)
    add(at, `an outsider publishes ${message} on ${channel}`);
  for (const connection of history.traffic.connections) {
    add(connection.dialledAt, `  ${label(connection)} dialled${connection.turnedAway ? ', and turned away' : ''}`);
    if (connection.brokenAt < connection.closedAt)
      add(
        connection.brokenAt,
        `  ${label(connection)} ${connection.lost ? 'lost in silence' : 'closed by the server'}`,
      );
    add(connection.closedAt, `  ${label(connection)} closed by the client`);
  }
  for (const { connection, args, writtenAt, ranAt, tookEffect, reply, readAt } of history.traffic.exchanges) {
    const command = args.map((arg) => cut(arg, 32)).join(' ');
    add(writtenAt, `  ${label(connection)} > ${command}`);
    if (tookEffect) add(ranAt, `  ${label(connection)} = ${command} takes effect`);
    add(readAt, `  ${label(connection)} < ${args[0]}: ${shown(reply)}`);
  }
  for (const { connection, reply, readAt } of history.traffic.pushes)
    add(readAt, `  ${label(connection)} < ${shown(reply)}`);
  return lines.sort(([a], [b]) => a - b).map(([at, text]) => `${at.toFixed(1).padStart(8)}  ${text}`);
}
