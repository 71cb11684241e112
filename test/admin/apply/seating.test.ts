import fc from 'fast-check';
import { expect, it } from 'vitest';
import { seat } from '../../../src/admin/apply/seating.js';

/** Such as `a1`, on host a. `homes` names the primaries of those that have one. */
function seated(names: string, shards: string[], replicas: number, homes = {}, zones = {}) {
  const nodes = names.split(' ').map((name) => {
    return {
      name,
      host: name[0],
      zone: zones[name[0]],
      home: homes[name] ?? name,
      follows: name in homes,
      reluctance: 0,
    };
  });
  const seats = shards.map((home) => ({ home: home || undefined, primary: nodes.find(({ name }) => name === home) }));
  return seat(nodes, seats, replicas).map((row) => row.map((node) => node?.name));
}

it('spreads new primaries, and keeps replicas off their host and zone', () => {
  const hosts = (rows) => rows.map((row) => row.map((name) => name[0]).join(''));
  const rows = hosts(seated('a1 a2 b1 b2 c1 c2', ['', '', ''], 1));
  expect(rows.map(([primary]) => primary).sort()).toEqual(['a', 'b', 'c']);
  expect(rows.filter(([primary, replica]) => primary === replica)).toEqual([]);
  const zones = { a: 'x', b: 'x', c: 'y', d: 'y' };
  for (const [primary, replica] of hosts(seated('a1 b1 c1 d1', ['', ''], 1, {}, zones))) {
    expect(zones[primary]).not.toBe(zones[replica]);
  }
});

it('moves no more replicas than it must', () => {
  const homes = { a2: 'a1', b2: 'b1', d2: 'c1', c2: 'd1' };
  expect(seated('a1 b1 c1 d1 c2 d2 a2 b2', ['a1', 'b1', 'c1', 'd1'], 1, homes).join(' ')).toBe(
    'a1,b2 b1,a2 c1,d2 d1,c2',
  );
});

it("gives a leaving primary's seat to its replica", () => {
  expect(seated('c1 b1', ['a1'], 1, { b1: 'a1' })).toEqual([['b1', 'c1']]);
});

it('keeps replicas off their host whenever that can be done, and never changes its own result', () => {
  const cases = fc.tuple(
    fc.integer({ min: 1, max: 4 }),
    fc.nat(2),
    fc.array(fc.constantFrom(...'abcd'), { minLength: 4, maxLength: 14 }),
  );
  fc.assert(
    fc.property(cases, ([shards, replicas, hosts]) => {
      const names = hosts.map((host, at) => host + at).join(' ');
      const zones = { a: 'x', b: 'x', c: 'y' };
      const rows = seated(names, Array(shards).fill(''), replicas, {}, zones);
      const homes = Object.fromEntries(rows.flatMap(([primary, ...row]) => row.map((name) => [name, primary])));
      const again = seated(
        names,
        rows.map(([primary]) => primary!),
        replicas,
        homes,
        zones,
      );
      expect(again.map((row) => row.toSorted())).toEqual(rows.map((row) => row.toSorted()));
      const fullest = Math.max(...hosts.map((host) => hosts.filter((other) => other === host).length));
      if (fullest > shards || hosts.length < shards * (replicas + 1)) return;
      for (const [primary, ...row] of rows) expect(row.map((name) => name![0])).not.toContain(primary![0]);
    }),
    { numRuns: 300 },
  );
});
