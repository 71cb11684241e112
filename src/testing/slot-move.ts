import { DeploymentError } from './errors.js';
import type { ManagedNode, TestNode } from './node.js';
import { checkInteger } from './options.js';

/** A slot on its way between two primaries. The source answers ASK for the keys that it does not hold. */
export interface SlotMove {
  readonly slot: number;
  readonly from: TestNode;
  readonly to: TestNode;
  /** Moves up to `count` keys, or all of them. Resolves with how many moved. */
  moveKeys(count?: number): Promise<number>;
  /** Moves the remaining keys and hands the slot over. */
  finish(): Promise<void>;
  /** Brings the moved keys back and leaves the slot with its owner. */
  abort(): Promise<void>;
}

export interface MoveContext {
  readonly password: string | undefined;
  idOf(node: ManagedNode): string;
  primaries(): Promise<ManagedNode[]>;
  /**
   * Runs the steps of all moves one at a time. Two nodes that MIGRATE to each other wait for each other, and two
   * hand-overs can pick clashing epochs.
   */
  inTurn(step: () => Promise<void>): Promise<void>;
  /** Resolves once every running node knows the slot's owner. */
  agreeOn(slot: number, owner: ManagedNode): Promise<void>;
}

const KEYS_PER_BATCH = 500;
const MIGRATE_TIMEOUT_MS = 30_000;

export class Migration implements SlotMove {
  readonly #context: MoveContext;
  #open = true;

  constructor(
    readonly slot: number,
    readonly from: ManagedNode,
    readonly to: ManagedNode,
    context: MoveContext,
  ) {
    this.#context = context;
  }

  async begin(): Promise<this> {
    await this.#mark(this.to, 'IMPORTING', this.from);
    await this.#mark(this.from, 'MIGRATING', this.to);
    return this;
  }

  async moveKeys(count?: number): Promise<number> {
    this.#checkOpen();
    return this.#transfer(this.from, this.to, count === undefined ? Infinity : checkInteger(count, 'count', 0));
  }

  async finish(): Promise<void> {
    await this.moveKeys();
    this.#open = false;
    await this.#context.inTurn(() => this.#handOver(this.from, this.to));
  }

  // The slot is handed over and moved back, because only then is every key reachable at every moment.
  async abort(): Promise<void> {
    await this.finish();
    await (await new Migration(this.slot, this.to, this.from, this.#context).begin()).finish();
  }

  #checkOpen(): void {
    if (!this.#open) throw new DeploymentError('INVALID_OPERATION', `The move of slot ${this.slot} has already ended.`);
  }

  async #handOver(from: ManagedNode, to: ManagedNode): Promise<void> {
    // The new owner first: the other way round, the two would redirect to each other.
    await this.#mark(to, 'NODE', to);
    const bystanders = (await this.#context.primaries()).filter((node) => node !== from && node !== to);
    for (const node of [from, ...bystanders]) {
      // A source that has lost its last slot may have become a replica already.
      await this.#mark(node, 'NODE', to).catch((error: Error) => {
        if (!/only with (masters|primaries)/.test(error.message)) throw error;
      });
    }
    await this.#context.agreeOn(this.slot, to);
  }

  async #mark(node: ManagedNode, state: string, other: ManagedNode): Promise<void> {
    await node.call('CLUSTER', 'SETSLOT', this.slot, state, this.#context.idOf(other));
  }

  async #transfer(from: ManagedNode, to: ManagedNode, limit: number): Promise<number> {
    const { password } = this.#context;
    const login = password === undefined ? [] : ['AUTH', password];
    let moved = 0;
    // A slot spans all databases, but its keys are listed and moved in one at a time.
    for (const name of Object.keys(await from.info('keyspace'))) {
      const db = Number(name.slice('db'.length));
      while (moved < limit) {
        const batch = Math.min(limit - moved, KEYS_PER_BATCH);
        const keys = (await from.callIn(db, 'CLUSTER', 'GETKEYSINSLOT', this.slot, batch)) as Buffer[];
        if (keys.length === 0) break;
        await this.#context.inTurn(async () => {
          await from.callIn(db, 'MIGRATE', to.host, to.port, '', db, MIGRATE_TIMEOUT_MS, ...login, 'KEYS', ...keys);
        });
        moved += keys.length;
      }
    }
    return moved;
  }
}
