import { encode } from '../world/resp.js';

/** A RESP value with its type: `+OK`, `$text`, `:1`, `_`, or a list whose first item is `*`, `%`, `~` or `>`. */
export type Frame = string | Frame[];

export const CLOSED = 'closed';

/** The bytes of one connection, to a model or to a real server. */
export interface Channel {
  write(bytes: string): void;
  /** The next bytes, or undefined at the end. */
  read(): Promise<string | undefined>;
}

function parse(text: string, from: number): [Frame, number] | undefined {
  const lineEnd = text.indexOf('\r\n', from);
  if (lineEnd < 0) return undefined;
  const type = text[from]!;
  const count = Number(text.slice(from + 1, lineEnd));
  let at = lineEnd + 2;
  if (!'$=*%~>'.includes(type) || count < 0) return [text.slice(from, lineEnd), at];
  if ('$='.includes(type))
    return text.length < at + count + 2 ? undefined : [type + text.slice(at, at + count), at + count + 2];
  const items: Frame[] = [type];
  while (items.length <= (type === '%' ? 2 * count : count)) {
    const item = parse(text, at);
    if (item === undefined) return undefined;
    items.push(item[0]);
    at = item[1];
  }
  return [items, at];
}

export class Conversation {
  private unread = '';

  constructor(private readonly channel: Channel) {}

  /** A command as words with spaces between them, or as a list. */
  send(command: string | string[]): void {
    this.channel.write(encode(typeof command === 'string' ? command.split(' ') : command, 2));
  }

  sendEmptyLine(): void {
    this.channel.write('\r\n');
  }

  async next(): Promise<Frame> {
    for (;;) {
      const parsed = parse(this.unread, 0);
      if (parsed !== undefined) {
        this.unread = this.unread.slice(parsed[1]);
        return parsed[0];
      }
      const bytes = await this.channel.read();
      if (bytes === undefined) return CLOSED;
      this.unread += bytes;
    }
  }

  ask(command: string | string[]): Promise<Frame> {
    this.send(command);
    return this.next();
  }

  /** Asks again and again, until the reply fits. */
  async until(command: string, pattern: RegExp): Promise<void> {
    for (let reply = ''; !pattern.test(reply);) {
      reply = String(await this.ask(command));
      if (reply === CLOSED) throw new Error(`The connection closed while ${command} was being asked.`);
    }
  }
}
