import type { Conversation, Frame } from './conversation.js';
import type { Rig } from './rig.js';

/** Reduces a reply to what the model claims to have right. */
export type View = (frame: Frame) => Frame;

/** One body for the model and for real servers. It writes down what it hears, and the two records must agree. */
export type Scene = (transcript: Transcript, rig: Rig) => Promise<void>;

const whole: View = (frame) => frame;

// Wording that later versions and Valkey have changed.
const REWORDED: [RegExp | string, string][] = [
  [/\b(Valkey|Redis) is\b/, 'Redis is'],
  [/NOPERM User \w+ has/, 'NOPERM this user has'],
  [/SCRIPT KILL\. script/, 'SCRIPT KILL... script'],
  [/ script: \w+, on @/, ' script: on @'],
  [/Can not execute a write command '\w+'/, 'Script attempted to execute a write command'],
  ['DB index is out of range', 'SELECT is not allowed in cluster mode'],
  [/(?<=^\["\*",\["\*","\$getset".*)\["\*"\]\]\]$/, '["~"]]]'],
  [/,type=replica|,io-thread=\d+/g, ''],
  [/, with args beginning with: "$/, '"'],
];

export class Transcript {
  readonly lines: string[] = [];

  /** `ids` become their places in that list. */
  constructor(
    private readonly ids: string[],
    readonly isRedis70: boolean,
    /** The models follow Redis 7.0, and scenes leave out the few steps where this server acts otherwise. */
    readonly isValkey9: boolean,
  ) {}

  note(label: string, frame: Frame): void {
    let text = JSON.stringify(frame);
    for (const [at, id] of this.ids.entries()) text = text.replaceAll(id, `<id ${at}>`);
    for (const [pattern, wording] of this.isRedis70 ? [] : REWORDED) text = text.replace(pattern, wording);
    this.lines.push(`${label} -> ${text}`);
  }

  async ask(conversation: Conversation, command: string | string[], view = whole): Promise<void> {
    this.note([command].flat().join(' ').slice(0, 80), view(await conversation.ask(command)));
  }

  async askEach(conversation: Conversation, ...commands: (string | string[])[]): Promise<void> {
    for (const command of commands) await this.ask(conversation, command);
  }

  async hear(conversation: Conversation, label: string, view = whole): Promise<void> {
    this.note(label, view(await conversation.next()));
  }
}

/** Only whether it was refused, and with which code. */
export const verdict: View = (frame) =>
  typeof frame === 'string' && frame[0] === '-' ? frame.split(' ')[0]! : 'answered';

/** Keeps the types and leaves out the figures, for offsets and the like. */
export const withoutFigures: View = (frame) =>
  typeof frame === 'string' ? frame.replace(/^([:$])\d+$/, '$1N') : frame.map(withoutFigures);

/** The named entries of a map, with its type. */
export function entries(...names: string[]): View {
  return (frame) => {
    if (typeof frame === 'string') return frame;
    const valueOf = (name: string): Frame =>
      frame.find((_, at) => at % 2 === 0 && frame[at - 1] === `$${name}`) ?? 'missing';
    return [frame[0]!, ...names.map((name) => [name, valueOf(name)])];
  };
}

/** The named fields of INFO or CLIENT LIST, with the reply's type. A name that ends in `?` may have any value. */
export function fields(...names: string[]): View {
  return (frame) => {
    const text = String(frame).replace(/^[$=](txt:)?/, ' ');
    const valueOf = (name: string): string => {
      const value = new RegExp(`\\s${name.replace('?', '')}[:=](\\S*)`).exec(text)?.[1];
      return value === undefined
        ? 'missing'
        : name.endsWith('?')
          ? 'present'
          : value.replace(/(offset|lag)=\d+/g, '$1=N');
    };
    return [String(frame)[0]!, ...names.map((name) => `${name} ${valueOf(name)}`)];
  };
}
