import { type Command, type Commands, firstKey } from './command.js';
import type { Server } from './server.js';
import type { Session, SubscribeVerb } from './session.js';

function countFor({ subscriptions }: Session, verb: SubscribeVerb): number {
  if (verb === 'ssubscribe') return subscriptions.ssubscribe.length;
  return subscriptions.subscribe.length + subscriptions.psubscribe.length;
}

/** Hands a message to this server's own subscribers, and counts them. Patterns may only end in `*`. */
export function deliver(server: Server, channel: string, message: string, sharded = false): number {
  let count = 0;
  const tell = (session: Session, ...items: string[]): void => {
    session.push([...items, channel, message]);
    count++;
  };
  for (const session of server.sessions) {
    const { subscribe, psubscribe, ssubscribe } = session.subscriptions;
    if ((sharded ? ssubscribe : subscribe).includes(channel)) tell(session, sharded ? 'smessage' : 'message');
    if (sharded) continue;
    for (const pattern of psubscribe) if (channel.startsWith(pattern.slice(0, -1))) tell(session, 'pmessage', pattern);
  }
  return count;
}

/** As `deliver`, and on to the replicas, or over the cluster bus. */
export function publish(server: Server, channel: string, message: string, sharded = false): number {
  const others = server.cluster !== undefined && !sharded ? server.cluster.peers() : server.replication.replicas;
  for (const other of others) other.whenAwake(() => deliver(other, channel, message, sharded));
  return deliver(server, channel, message, sharded);
}

/** Ends the shard subscriptions that a server can no longer serve. */
export function evictSubscribers(server: Server, moved: (channel: string) => boolean): void {
  for (const session of server.sessions) {
    const { subscriptions } = session;
    for (const channel of subscriptions.ssubscribe.filter(moved)) {
      subscriptions.ssubscribe = subscriptions.ssubscribe.filter((name) => name !== channel);
      session.push(['sunsubscribe', channel, subscriptions.ssubscribe.length]);
    }
  }
}

const inSlot = { keys: firstKey, channels: true } as const;

function change(verb: SubscribeVerb, joins: boolean): Command {
  return {
    whileLoading: true,
    whileSubscribed: true,
    ...(verb === 'ssubscribe' && inSlot),
    run({ session, args: [name, channel] }) {
      const others = session.subscriptions[verb].filter((each) => each !== channel);
      session.subscriptions[verb] = joins ? [...others, channel!] : others;
      return { push: [name!.toLowerCase(), channel!, countFor(session, verb)] };
    },
  };
}

function publishing(sharded: boolean): Command {
  return {
    whileLoading: true,
    mayReplicate: true,
    ...(sharded && inSlot),
    run({ server, exchange, args }) {
      exchange.tookEffect = true;
      return publish(server, args[1]!, args[2]!, sharded);
    },
  };
}

export const pubsubCommands: Commands = {
  SUBSCRIBE: change('subscribe', true),
  PSUBSCRIBE: change('psubscribe', true),
  SSUBSCRIBE: change('ssubscribe', true),
  UNSUBSCRIBE: change('subscribe', false),
  PUNSUBSCRIBE: change('psubscribe', false),
  SUNSUBSCRIBE: change('ssubscribe', false),
  PUBLISH: publishing(false),
  SPUBLISH: publishing(true),
};
