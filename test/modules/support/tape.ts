import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

/** A command's words and the server's reply, with a character for each byte. */
export interface Exchange {
  sent: string[];
  reply: string;
}

/** What a real module answered in each test. In the file, `#` names a test, `>` is a command and `<` its reply. */
export class Recording {
  readonly tests = new Map<string, Exchange[]>();

  constructor(private readonly file: URL) {
    const sections = existsSync(file) ? readFileSync(file, 'utf8').split(/^# /m).slice(1) : [];
    for (const section of sections) {
      const exchanges = [...section.matchAll(/^> (.*)\n< (.*)$/gm)].map(([, sent, reply]) => ({
        sent: JSON.parse(sent),
        reply: JSON.parse(reply),
      }));
      this.tests.set(section.split('\n', 1)[0], exchanges);
    }
  }

  save(origin: string): void {
    const ascii = (value: unknown) =>
      JSON.stringify(value).replace(/[\x7f-\xff]/g, (byte) => `\\u00${byte.charCodeAt(0).toString(16)}`);
    const sections = [...this.tests].map(
      ([name, exchanges]) =>
        `# ${name}\n${exchanges.map(({ sent, reply }) => `> ${ascii(sent)}\n< ${ascii(reply)}\n`).join('')}`,
    );
    writeFileSync(this.file, [`${origin}\n`, ...sections].join('\n'));
  }
}

/** Where the RESP value at `start` ends, or -1 if it is not all there. Its strings are added to `words`. */
function endOfValue(text: string, start: number, words: string[]): number {
  const lineEnd = text.indexOf('\r\n', start);
  if (lineEnd < 0) return -1;
  const [type, size] = [text[start], Number(text.slice(start + 1, lineEnd))];
  let end = lineEnd + 2;
  if ('$=!'.includes(type) && size >= 0) {
    words.push(text.slice(end, end + size));
    return end + size + 2 <= text.length ? end + size + 2 : -1;
  }
  const items = type === '%' ? 2 * size : '*~'.includes(type) ? size : 0;
  for (let i = 0; i < items && end >= 0; i++) end = endOfValue(text, end, words);
  return end;
}

async function* valuesFrom(socket: Socket) {
  let text = '';
  for await (const chunk of socket.setEncoding('latin1')) {
    text += chunk;
    for (let words: string[], end: number; (end = endOfValue(text, 0, (words = []))) > 0; text = text.slice(end))
      yield { raw: text.slice(0, end), words };
  }
}

/**
 * Stands before a real server, and notes modules' commands and transactions. Given `replay`, it answers those from
 * there instead, each only if it is the very command that was recorded.
 */
export async function startTape(target: { host: string; port: number }, replay?: Exchange[]) {
  const exchanges: Exchange[] = [];
  async function serve(client: Socket, server: Socket) {
    const replies = valuesFrom(server);
    for await (const { raw, words } of valuesFrom(client)) {
      const taped = /\.|^(MULTI|EXEC)$/i.test(words[0]);
      let reply: string;
      if (taped && replay) {
        const expected = replay[exchanges.length];
        const same = JSON.stringify(expected?.sent) === JSON.stringify(words);
        reply = same
          ? expected.reply
          : `-ERR sent ${JSON.stringify(words)}, recorded ${JSON.stringify(expected?.sent)}\r\n`;
      } else {
        server.write(raw, 'latin1');
        reply = (await replies.next()).value!.raw;
      }
      if (taped) exchanges.push({ sent: words, reply });
      client.write(reply, 'latin1');
    }
  }
  const listener = createServer({ noDelay: true }, (client) => {
    const server = connect({ ...target, noDelay: true }).on('error', () => client.destroy());
    const end = () => [client, server].forEach((socket) => socket.destroy());
    serve(client, server).then(end, end);
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  const { address: host, port } = listener.address() as AddressInfo;
  return { options: { host, port }, exchanges, close: () => void listener.close() };
}
