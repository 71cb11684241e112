import { deliver, publish } from '../models/pubsub.js';
import type { Deployment } from './deployment.js';
import type { CallStep, Tag } from './schedule.js';

const KEYSPACE_CHANNEL = '__keyevent@0__:expired';

export function channelFor({ verb, tag }: Pick<CallStep, 'verb' | 'tag'>): string {
  return verb === 'keyspace' ? KEYSPACE_CHANNEL : verb === 'ssubscribe' ? `{${tag}}:news` : 'news';
}

/** Another program, which always finds the right server and whose own connections never fail. */
export class Outsider {
  constructor(private readonly deployment: Deployment) {}

  set(key: string, value: string): void {
    this.atHolder(key, () => {
      this.deployment.holderOf(key).keyspace.set(key, { value, expiresAt: Infinity });
      this.deployment.stage.note(`an outsider sets ${key} to ${value}`);
    });
  }

  push(key: string, item: string): void {
    this.atHolder(key, () => {
      const { keyspace, name } = this.deployment.holderOf(key);
      this.deployment.stage.note(`an outsider pushes to ${key} on ${name}`);
      keyspace.setList(key, [...keyspace.list(key), item]);
      keyspace.serveBlocked();
    });
  }

  /** One message on each sort of channel, from the tag's primary. */
  publish(tag: Tag, message: string): void {
    const { deployment } = this;
    const { history, clock } = deployment.stage;
    const { primary } = deployment.shardOf(tag);
    if (!deployment.reachable(primary)) return;
    for (const verb of ['subscribe', 'ssubscribe', 'keyspace'] as const) {
      const channel = channelFor({ verb, tag });
      history.publications.push({ at: clock.stamp(), channel, message });
      if (verb === 'keyspace') deliver(primary, channel, message);
      else publish(primary, channel, message, verb === 'ssubscribe');
    }
  }

  // A write that meets a stalled server runs first when that resumes, as if it had been waiting in its socket.
  private atHolder(key: string, action: () => void): void {
    const { deployment } = this;
    const { stage } = deployment;
    const server = deployment.holderOf(key);
    stage.outstanding++;
    server.whenIdle(() => {
      stage.outstanding--;
      if (server === deployment.holderOf(key) && server.running) action();
      else stage.later(100, () => this.atHolder(key, action));
    });
  }
}
