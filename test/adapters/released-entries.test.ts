import Keyv from 'keyv';
import { expect, it } from 'vitest';
import { Cacheable } from 'slotwise/cacheable';
import { KeyvStore } from 'slotwise/keyv';
import { SessionStore } from 'slotwise/session';
import { startServer } from 'slotwise/testing';
import { open, temporary } from '../support/faults.js';

// As version 0.1.0 wrote them. Add to these, and never change them.
const ENTRIES = {
  'cache:a%3A%7Bb%7D%25:1': '1v{"name":"Zoë"}',
  'keyv::keyv:a': '{"value":{"bytes":":base64:aGk="}}',
  'keyv::b': '{"value":2}',
  'c::d': '{"value":3}',
  'sess:id': '{"cookie":{"originalMaxAge":null,"path":"/"},"user":"Zoë"}',
};

it('reads what the released adapters stored', async () => {
  const client = await open((await temporary(startServer())).options);
  await client.mset(ENTRIES);
  expect(await new Cacheable(client, { name: 'a:{b}%', ttl: '1h' }).get(1)).toEqual({ name: 'Zoë' });
  expect(await new Keyv(new KeyvStore(client)).get('a')).toEqual({ bytes: Buffer.from('hi') });
  expect(await new Keyv(new KeyvStore(client), { namespace: undefined }).get('b')).toBe(2);
  expect(await new Keyv(new KeyvStore(client, { namespace: '' }), { useKeyPrefix: false }).get('c::d')).toBe(3);
  expect(await new SessionStore({ client }).get('id')).toEqual({
    cookie: { originalMaxAge: null, path: '/' },
    user: 'Zoë',
  });
});
