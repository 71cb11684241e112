import peerSlot from 'cluster-key-slot';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { hashTag, keySlot } from 'slotwise';
import { startServer, type TestNode } from 'slotwise/testing';
import { shared } from '../support/faults.js';

let node: TestNode;
shared(
  () => startServer({ clusterEnabled: true }),
  (server) => (node = server.node),
);

const serverSlot = (key: string | Uint8Array) => node.call<number>('CLUSTER', 'KEYSLOT', Buffer.from(key));

it.each([
  ['', 0],
  ['123456789', 0x31c3],
  ['foo{}{bar}', 8363],
  ['a\ud800b', 5618],
])('hashes %j to %i, as the server does', async (key, slot) => {
  expect([keySlot(key), await serverSlot(key)]).toEqual([slot, slot]);
});

const awkward = fc.constantFrom('{', '}', '{', '}', 'a', 'b', '\0', '\x7f', '\x80', 'é', '😀', '\ud800', '\udc00');
const bytes = fc.array(fc.oneof(fc.constantFrom(123, 125), fc.nat(255))).map((list) => Uint8Array.from(list));

it.each<[string, fc.Arbitrary<string | Uint8Array>]>([
  ['ASCII text', fc.string({ maxLength: 200 })],
  ['any text', fc.string({ unit: 'binary' })],
  ['braces and lone surrogates', fc.string({ unit: awkward })],
  ['bytes', bytes],
])('agrees with CLUSTER KEYSLOT on %s', async (_, key) => {
  const agrees = fc.asyncProperty(fc.array(key, { minLength: 50 }), async (keys) => {
    expect(keys.map((each) => keySlot(each))).toEqual(await Promise.all(keys.map(serverSlot)));
  });
  await fc.assert(agrees, { seed: 16_384, numRuns: 60 });
});

it('agrees with cluster-key-slot, except on the keys where that disagrees with the server', async () => {
  const disputed: (string | Uint8Array)[] = [];
  const anyKey = fc.oneof(fc.string(), fc.string({ unit: 'binary' }), fc.string({ unit: awkward }), bytes);
  const agrees = fc.asyncProperty(anyKey, async (key) => {
    if (keySlot(key) === peerSlot(typeof key === 'string' ? key : Buffer.from(key))) return;
    expect(keySlot(key)).toBe(await serverSlot(key));
    disputed.push(key);
  });
  await fc.assert(agrees, { seed: 16_384, numRuns: 5000 });
  // It goes on looking for a tag after an empty one, and does not hash a lone surrogate as the U+FFFD that is sent.
  const reasonFor = (key: string | Uint8Array) =>
    /^[^{]*\{\}.*\}/s.test(Buffer.from(key).toString('latin1'))
      ? 'empty tag'
      : typeof key === 'string' && !key.isWellFormed()
        ? 'lone surrogate'
        : key;
  expect(new Set(disputed.map(reasonFor))).toEqual(new Set(['empty tag', 'lone surrogate']));
});

it('puts all keys of one hash tag in one slot', async () => {
  const tags = fc.string({ unit: awkward, minLength: 1 }).filter((tag) => !tag.includes('}'));
  const shares = fc.asyncProperty(tags, fc.string({ unit: awkward }), async (tag, part) => {
    expect(await serverSlot(hashTag(tag)(part))).toBe(keySlot(hashTag(tag)()));
  });
  await fc.assert(shares, { seed: 16_384, numRuns: 300 });
});
