import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ProtocolError } from 'slotwise';
import { AS_BIGINTS, AS_BUFFERS, Decoder, LIMITS } from '../../src/protocol/decoder.js';
import { ErrorFrame } from '../../src/protocol/reply.js';
import { aggregate, anySample, blob, chunkSizes, decode, SEEDED } from './frames.js';

describe('any value survives any chunking', () => {
  it.each([
    ['plain', 0],
    ['exact', AS_BUFFERS | AS_BIGINTS],
  ] as const)('as %s values, although the read buffer is overwritten', (form, mode) => {
    const property = fc.property(fc.array(anySample, { maxLength: 5 }), chunkSizes, (samples, sizes) => {
      const { replies } = decode(Buffer.concat(samples.map((sample) => sample.wire)), sizes, mode);
      expect(replies).toStrictEqual(samples.map((sample) => sample[form]));
    });
    fc.assert(property, SEEDED);
  });

  it('with pushes between and inside replies, each in its own mode', () => {
    const property = fc.property(anySample, anySample, fc.array(anySample), chunkSizes, (a, b, items, sizes) => {
      const push = aggregate('>', items);
      const wire = Buffer.concat([push.wire, Buffer.from('*2\r\n'), a.wire, push.wire, b.wire]);
      const seen = decode(wire, sizes, 0, AS_BUFFERS | AS_BIGINTS);
      expect(seen.replies).toStrictEqual([[a.plain, b.plain]]);
      expect(seen.pushes).toStrictEqual([push.exact, push.exact]);
    });
    fc.assert(property, { ...SEEDED, numRuns: 100 });
  });

  it('for map keys that collide in the table of recent names', () => {
    const keys = Array.from({ length: 5000 }, (_, n) => n.toString(36));
    const wire = `%${keys.length}\r\n${keys.map((key) => `$${key.length}\r\n${key}\r\n_\r\n`).join('')}`;
    const expected = keys.flatMap((key) => [key, null]);
    expect(decode(wire + wire).replies).toEqual([expected, expected]);
  });
});

it('marks just the replies that hold an error or an unsafe integer', () => {
  const wire = '*1\r\n-ERR a\r\n:1\r\n:9007199254740992\r\n:9007199254740991\r\n>1\r\n-ERR b\r\n+OK\r\n';
  expect(decode(wire).irregular).toEqual([true, false, true, false, false]);
});

it('leaves a big number that is not one, or is endless, as text', () => {
  const long = '9'.repeat(10_001);
  expect(decode(`(abc\r\n(${long}\r\n(-12\r\n`).replies).toEqual(['abc', long, -12n]);
});

it.each([
  ['WRONGTYPE Operation against a key', 'WRONGTYPE'],
  ['NOSCRIPT', 'NOSCRIPT'],
  ['Something else', 'ERR'],
  ['', 'ERR'],
])('takes the code of %j to be %s', (text, code) => {
  expect(new ErrorFrame(text).code).toBe(code);
});

describe('bad input', () => {
  it.each([
    ['HTTP/1.1 400 Bad Request\r\n', /HTTP/],
    ['\x15\x03\x03\x00\x02\x02\x46', /TLS/],
    ['SSH-2.0-OpenSSH_9.2\r\n', /starts no RESP frame/],
    ['$3\r\nabcd\r\n', /not as long/],
    ['$-2\r\n', /malformed/],
    ['$?\r\n', /malformed/],
    ['*1x\r\n', /malformed/],
    [':\r\n', /malformed/],
    [':1.5\r\n', /malformed/],
    [',one\r\n', /malformed/],
    ['#x\r\n', /malformed/],
    ['_x\r\n', /malformed/],
    ['+OK\n', /malformed/],
    ['=2\r\nab\r\n', /no format/],
    [`*${'1'.repeat(40)}`, /malformed/],
    [`$${LIMITS.bulkBytes + 1}\r\n`, /over the limit/],
    [`*${LIMITS.items + 1}\r\n`, /over the limit/],
  ])('%j is refused at once, whole or byte by byte', (wire, message) => {
    for (const sizes of [undefined, [1]]) {
      expect(() => decode(wire, sizes)).toThrow(ProtocolError);
      expect(() => decode(wire, sizes)).toThrow(message);
    }
  });

  it('is refused just beyond the limit on nesting', () => {
    expect(decode(`${'*1\r\n'.repeat(LIMITS.depth)}:1\r\n`).replies.length).toBe(1);
    expect(() => decode('*1\r\n'.repeat(LIMITS.depth + 1))).toThrow(/nested deeper/);
  });

  it('gets no memory for the items that a header merely claims', () => {
    expect(decode(`*${LIMITS.items}\r\n`.repeat(5000)).replies).toEqual([]);
  });

  it('gives frames or a ProtocolError, and the same frames however it is split', () => {
    const tokens = fc.array(fc.constantFrom(...'$!=+-:,(#_*%~>|0123t\r\n', '\r\n', '1\r\n', '-1\r\n', 'txt:'), {
      size: 'medium',
    });
    const damaged = fc.tuple(anySample, fc.nat(), fc.nat(255)).map(([{ wire }, at, byte]) => {
      const copy = Buffer.from(wire);
      copy[at % copy.length] = byte;
      return copy;
    });
    const noise = fc.oneof(
      fc.uint8Array().map((each) => Buffer.from(each)),
      tokens.map((each) => Buffer.from(each.join(''))),
      damaged,
    );
    const attempt = (wire: Buffer, sizes?: number[]) => {
      try {
        return decode(wire, sizes);
      } catch (error) {
        expect(error).toBeInstanceOf(ProtocolError);
        return 'refused';
      }
    };
    const property = fc.property(noise, chunkSizes, (wire, sizes) => {
      expect(attempt(wire, sizes)).toStrictEqual(attempt(wire));
    });
    fc.assert(property, { ...SEEDED, numRuns: 3000 });
  });
});

describe('work is linear', () => {
  /** The bytes that the decoder allocates, copies, searches and converts, and those that it reads from a chunk. */
  function workOf(wire: Buffer, size: number): number {
    let work = 0;
    let replies = 0;
    const restores: (() => void)[] = [];
    const meter = (owner: any, name: string, cost: (result: any, self: Buffer) => number) => {
      const original = owner[name];
      restores.push(() => (owner[name] = original));
      owner[name] = function (...args: unknown[]) {
        const result = original.apply(this, args);
        work += cost(result, this);
        return result;
      };
    };
    const watched = (chunk: Buffer) =>
      new Proxy(chunk, {
        get(target, key) {
          work++;
          const value = Reflect.get(target, key);
          return typeof value === 'function' ? value.bind(target) : value;
        },
      });
    const decoder = new Decoder({ onReply: () => void replies++, onPush() {} });
    for (const name of ['allocUnsafe', 'alloc', 'concat', 'from']) meter(Buffer, name, (made) => made.length);
    meter(Buffer.prototype, 'copy', (copied) => copied);
    meter(Buffer.prototype, 'toString', (text) => text.length);
    meter(Buffer.prototype, 'indexOf', (found, self) => (found < 0 ? self.length : found));
    try {
      for (let at = 0; at < wire.length; at += size) decoder.write(watched(wire.subarray(at, at + size)));
    } finally {
      for (const restore of restores) restore();
    }
    expect(replies).toBe(1);
    return work;
  }

  it.each([
    ['a 10 MB and a 100 MB string', 10_000_000, 65_536, (n: number) => blob('$', Buffer.alloc(n, 'x'))],
    ['a string, byte by byte', 1000, 1, (n: number) => blob('$', Buffer.alloc(n, 'x'))],
    ['a line', 2000, 7, (n: number) => Buffer.from(`+${'x'.repeat(n)}\r\n`)],
    ['a list', 500, 7, (n: number) => Buffer.from(`*${n}\r\n${'$5\r\nvalue\r\n'.repeat(n)}`)],
    ['nesting', 500, 3, (n: number) => Buffer.from(`${'*1\r\n'.repeat(n)}_\r\n`)],
  ])('for %s: ten times the bytes cost ten times as much', (_, n, size, make) => {
    const ratio = workOf(make(10 * n), size) / workOf(make(n), size);
    expect(ratio).toBeGreaterThan(9);
    expect(ratio).toBeLessThan(11);
  });
});

it('reads a double as Number does, also where it lies halfway between two', () => {
  const digits = (most: number) => fc.stringMatching(new RegExp(`^\\d{1,${most}}$`), { size: 'max' });
  const text = fc.oneof(
    fc
      .tuple(fc.double({ min: -1e20, max: 1e20, noNaN: true }), fc.integer({ min: 1, max: 21 }))
      .map(([value, precision]) => value.toPrecision(precision)),
    fc.tuple(fc.constantFrom('', '-'), digits(12), digits(12)).map(([sign, whole, part]) => `${sign}${whole}.${part}`),
    fc.tuple(fc.nat(), fc.constantFrom('5', '499', '501')).map(([above, part]) => `${2 ** 52 + above}.${part}`),
    fc.nat().map((above) => String(2n ** 53n + BigInt(above))),
  );
  const property = fc.property(text, (each) => {
    expect(decode(Buffer.from(`,${each}\r\n`), [64], 0).replies).toStrictEqual([Number(each)]);
  });
  fc.assert(property, { ...SEEDED, numRuns: 5000 });
});

it('reads the short items of long lists, in any script and any chunking', () => {
  const items = fc.array(fc.oneof(fc.string({ maxLength: 14 }), fc.string({ unit: 'grapheme', maxLength: 4 })), {
    minLength: 16,
    maxLength: 400,
    size: 'max',
  });
  const wireOf = (list: string[]) =>
    `*${list.length}\r\n${list.map((item) => `$${Buffer.byteLength(item)}\r\n${item}\r\n`).join('')}`;
  const property = fc.property(items, items, fc.oneof(chunkSizes, fc.constant([3000])), (a, b, sizes) => {
    expect(decode(Buffer.from(wireOf(a) + wireOf(b)), sizes, 0).replies).toEqual([a, b]);
  });
  fc.assert(property, { ...SEEDED, numRuns: 60 });
});
