import { BEAT_MS, now, resumedAt } from '../runtime/clock.js';
import { platform } from '../runtime/platform.js';
import { type Evidence, inquire, type Witness } from './inquiry.js';
import type { Pipeliner } from './pipeliner.js';

// A connection that owes a reply for this long is suspect: its node is checked, and nothing more is entrusted to it.
const SUSPECT_AFTER_MS = 300;
const INQUIRE_AFTER_MS = 1000;
const INQUIRE_AGAIN_MS = 250;
const INQUIRE_WHILE_BLOCKED_MS = 4000;
const LEAST_PATIENCE_MS = 1000;
const PING_EVERY_MS = 1000;
const FRESH_FOR_MS = 1500;
// Fewer bytes of pushes than this cannot be what holds a reply up.
const BACKLOG_BYTES = 2048;

/** What liveness needs of its connection. */
export interface Watched {
  readonly pipeliner: Pipeliner;
  readonly remoteAddress: string | undefined;
  /** Sends a harmless command at once, and resolves with any answer. */
  probe(): Promise<unknown>;
  /** Another connection to the server that is up anyway, if there is one. */
  neighbour(): Witness | undefined;
  dialWitness(): Witness & { readonly closed: boolean; destroy(): void };
  onSilence(): void;
  onTrusted(): void;
  onLost(reason: string, proven: boolean): void;
}

/**
 * Judges whether a ready connection works. Silence alone only makes it suspect, since the server may be busy. It is
 * given up on evidence, which comes from asking the server about it on another connection.
 */
export class Liveness {
  /** Set while the connection is suspect. */
  silent = false;
  /** Whether to probe every second, which notices a dead connection even when it is idle, and measures `latency`. */
  pings = false;
  /** A smoothed round trip, in milliseconds. */
  latency = 0;
  /** The longest that the server holds the blocking command in flight, where its sender has seen to that. */
  longestBlock = Infinity;
  /** Where the server has accepted it, by its own word. */
  listedAt: string | undefined = undefined;
  /** False on a witness. */
  inquires = true;
  private clientId: number | undefined = undefined;
  // These four are in the platform's time.
  private greetedAt = 0;
  /** When the last probe that was answered had been sent. */
  private provenAt = 0;
  private probedAt = 0;
  private nudgedAt = 0;
  private probing = false;
  /** Probes in a row that a further pause made worthless. */
  private spoiled = 0;
  private quietMs = 0;
  private pushedBytes = 0;
  private lastInquiryMs = 0;
  /** The quiet at which the evidence first spoke against the connection. */
  private doubtedMs: number | undefined = undefined;
  /** Counts the signs of life, so that an inquiry can tell that it is out of date. */
  private signs = 0;
  private inquiring = false;
  private serverWillNotTell = false;
  /** Its neighbour has fallen silent and been given up, and nothing has spoken for this one since. */
  private orphaned = false;
  private witness: ReturnType<Watched['dialWitness']> | undefined = undefined;

  constructor(
    private readonly connection: Watched,
    private readonly timeout: number,
  ) {}

  get overdue(): boolean {
    return this.quietMs > Math.max(this.timeout, LEAST_PATIENCE_MS);
  }

  /** `startedAt` is when the handshake was sent. */
  onGreeted(clientId: number | undefined, startedAt: number, latency: number): void {
    this.clientId = clientId;
    this.greetedAt = platform.now();
    this.provenAt = this.probedAt = startedAt;
    this.latency = Math.min(latency, SUSPECT_AFTER_MS);
  }

  /** Whether these bytes are a sign of life. Pushes also come over a link that is lost in the other direction. */
  onRead(bytes: number, replying: boolean): boolean {
    if (!replying && (this.pushedBytes += bytes) < BACKLOG_BYTES) return false;
    this.onProgress();
    return true;
  }

  /** A reply is getting nearer, or the socket has taken more. */
  onProgress(): void {
    this.quietMs = this.lastInquiryMs = this.pushedBytes = 0;
    this.orphaned = false;
    this.signs++;
    if (this.witness !== undefined || this.doubtedMs !== undefined) this.dismiss();
  }

  onNeighbourLost(): void {
    this.orphaned = true;
    this.serverWillNotTell = false;
  }

  /** Whether it may be written to. After a pause of the process it must first answer, and is asked to. */
  check(): boolean {
    if (this.silent) return false;
    // A process that pauses in every turn would otherwise never send anything.
    if (this.provenAt >= resumedAt(platform.now()) || this.spoiled > 1) return true;
    this.probe();
    return false;
  }

  /** Whether every push that the server sent until shortly before `time` has arrived. Needs `pings`. */
  isFresh(time: number): boolean {
    return !this.silent && this.provenAt >= resumedAt(time) && time - this.provenAt < FRESH_FOR_MS + 2 * this.latency;
  }

  beat(): void {
    const head = this.connection.pipeliner.inFlight.peekFront();
    if (this.pings && !this.silent) {
      const time = platform.now();
      if (time - this.probedAt >= PING_EVERY_MS || this.provenAt < resumedAt(time)) this.probe();
    }
    if (head === undefined) return;
    if (this.quietMs === 0) this.nudgedAt = platform.now();
    this.quietMs += BEAT_MS;
    const blocked = head.blocks && this.quietMs <= this.longestBlock + INQUIRE_AFTER_MS;
    if (!blocked && this.quietMs <= SUSPECT_AFTER_MS + 2 * this.latency) return;
    const usual = Math.min(INQUIRE_AFTER_MS, this.timeout / 3);
    // Asking again costs a dial where the witness was turned away.
    const again = this.witness?.closed === true ? Math.max(usual, INQUIRE_AGAIN_MS) : INQUIRE_AGAIN_MS;
    const period = this.doubtedMs !== undefined ? again : blocked ? INQUIRE_WHILE_BLOCKED_MS : usual;
    const due = this.quietMs - this.lastInquiryMs >= period;
    if (
      due &&
      this.inquires &&
      !this.inquiring &&
      !(blocked && (this.serverWillNotTell || this.longestBlock < Infinity))
    )
      void this.investigate(blocked);
    if (blocked) return;
    this.silent = true;
    this.connection.onSilence();
  }

  private dismiss(): void {
    this.witness?.destroy();
    this.witness = this.doubtedMs = undefined;
  }

  private probe(): void {
    if (this.probing) return;
    this.probing = true;
    const sentAt = (this.probedAt = platform.now());
    const started = now();
    const conclude = (): void => {
      this.probing = false;
      this.provenAt = sentAt;
      const paused = sentAt < resumedAt(platform.now());
      this.spoiled = paused ? this.spoiled + 1 : 0;
      if (!paused) this.latency += (Math.min(now() - started, SUSPECT_AFTER_MS) - this.latency) / 2;
      this.connection.onTrusted();
      if (this.spoiled > 1) this.spoiled = 0;
    };
    // The rest of this turn's reads may show that the connection has closed since, or that the primary has changed.
    this.connection.probe().then(
      () => platform.nextTurn(conclude),
      () => {},
    );
  }

  private async investigate(blocked: boolean): Promise<void> {
    const { signs, clientId, greetedAt, listedAt } = this;
    const { remoteAddress } = this.connection;
    const blocks = this.connection.pipeliner.inFlight.peekFront()!.blocks;
    const nudgedAt = blocked ? this.nudgedAt : undefined;
    const subject = { clientId, greetedAt, remoteAddress, listedAt, blocks, nudgedAt };
    this.inquiring = true;
    // A neighbour saves a dial, but may lead to another server. Its word against this one is a last resort.
    const neighbour = blocked ? this.connection.neighbour() : undefined;
    let evidence = neighbour && (await inquire(neighbour, subject));
    const started = now();
    if (signs === this.signs && evidence !== 'working' && evidence !== 'busy') {
      if (this.witness?.closed !== false) this.witness = this.connection.dialWitness();
      const { witness } = this;
      const fresh = await inquire(witness, subject);
      if (fresh !== 'untold' || !witness.closed || evidence === undefined) evidence = fresh;
    }
    this.inquiring = false;
    if (signs !== this.signs) return;
    this.lastInquiryMs = this.quietMs;
    this.weigh(evidence!, blocked, this.witness?.closed === false ? now() - started : 0);
  }

  private weigh(evidence: Evidence, blocked: boolean, roundTrip: number): void {
    const turnedAway = this.witness?.closed === true && this.witness.heard;
    const absent = this.orphaned && !turnedAway;
    if (evidence === 'working') this.orphaned = false;
    if (evidence === 'working' || evidence === 'busy' || (evidence === 'untold' && blocked && !absent)) {
      this.serverWillNotTell = evidence === 'untold' && this.witness?.closed === false;
      this.doubtedMs = undefined;
      if (!blocked) return;
      this.dismiss();
      // A blocked connection cannot answer, but the next inquiry shows whether an empty line has reached the server.
      if (evidence !== 'working') return;
      this.connection.pipeliner.socket!.write('\r\n');
      this.nudgedAt = platform.now();
      return;
    }
    // A reply that the server has only just written gets time to arrive. The first round trip may include a long dial.
    const graceEnd = this.quietMs + 2 * Math.max(Math.min(roundTrip, this.timeout), this.latency);
    this.doubtedMs = Math.min(this.doubtedMs ?? Infinity, graceEnd);
    const doubtedFor = this.quietMs - this.doubtedMs;
    if (doubtedFor <= 0) return;
    const awaited = this.connection.pipeliner.inFlight.toArray().filter(({ patience }) => patience > 0);
    // A block may have no deadline. So it is proof enough that nobody vouches for an orphan, or that it has outlasted its
    // time on a server that answers others.
    if (evidence === 'untold' && !(awaited[0]?.blocks === true && (absent || this.witness?.heard === true))) {
      const over = awaited.length === 0 ? this.overdue : awaited.every(({ patience }) => this.quietMs > patience);
      if (over) this.connection.onLost(`it was silent for ${this.quietMs} ms`, false);
    } else if (
      // Pushes that still trickle in may be a backlog on a very slow link.
      (this.pushedBytes === 0 && !awaited.some(({ irreplaceable }) => irreplaceable)) ||
      doubtedFor > Math.max(this.timeout / 2, LEAST_PATIENCE_MS)
    ) {
      const silence =
        evidence === 'untold' && absent
          ? 'its server could not be asked about it'
          : 'the server had nothing to do for it';
      this.connection.onLost(
        evidence === 'gone' ? 'the server no longer has it' : `it was silent while ${silence}`,
        true,
      );
    }
  }
}
