import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { backup, planRestore } from 'slotwise/admin';
import { startServer } from 'slotwise/testing';
import { prune } from '../../../src/admin/backup/series.js';
import { scratchFolder, slotwise, urlOf } from '../../cli/support.js';

let server;
beforeAll(async () => void (server = await startServer()));
afterAll(() => server?.stop());

const save = async (folder, keep = 99) => (await backup(server.options, folder, { keep })).pruning;
const tree = (folder) => readdirSync(folder, { recursive: true }).sort();

it('keeps the newest backups, and deletes none until a new one is whole', async () => {
  const parent = join(scratchFolder(), 'new');
  await server.node.call('SET', 'k', 1);
  const [first, second] = [await save(parent), await save(parent)];
  const words = ['backup', parent, '-u', urlOf(server), '--keep'];

  await server.node.call('ACL', 'SETUSER', 'unable', 'on', '>secret', '+@all', '-sync');
  const before = tree(parent);
  expect(await slotwise([...words, '1', '--user', 'unable', '-a', 'secret'])).toMatchObject({ code: 1 });
  expect(await slotwise([...words, '0'])).toMatchObject({ code: 2 });
  await expect(save(first.folder)).rejects.toThrow(/is a backup/);
  expect(tree(parent)).toEqual(before);

  const { out } = await slotwise([...words, '2']);
  const newest = /Saved (.*)/.exec(out)[1];
  expect(out).toContain(`Deleted ${first.folder}`);
  expect(readdirSync(parent).sort()).toEqual([basename(second.folder), basename(newest)].sort());
  const { steps } = await planRestore(server.options, newest, { existing: 'skip' });
  expect(steps[0].description).toMatch(/Load 1 key/);
});

it('touches nothing but its own backups', async () => {
  const [parent, elsewhere] = [scratchFolder(), scratchFolder()];
  const { folder: model } = await save(elsewhere);
  const named = (at) => join(parent, `backup-20200101T000000Z-00000${at}`);
  const copied = (path, fields = {}) => {
    cpSync(model, path, { recursive: true });
    const manifest = JSON.parse(readFileSync(join(model, 'manifest.json'), 'utf8'));
    writeFileSync(join(path, 'manifest.json'), JSON.stringify({ ...manifest, ...fields }));
    return path;
  };
  symlinkSync(model, named(0));
  writeFileSync(join(copied(named(1)), 'notes.txt'), 'mine');
  rmSync(join(copied(named(2)), 'shard-0.rdb'));
  symlinkSync(join(model, 'shard-0.rdb'), join(named(2), 'shard-0.rdb'));
  copied(named(3), { series: 'other:6379' });
  copied(named(4), { createdAt: '2999-01-01T00:00:00.000Z' });
  mkdirSync(named(5));
  writeFileSync(named(6), 'a file');
  await backup(server.options, named(7));
  renameSync(copied(named(8)), join(parent, 'before-the-upgrade'));
  const before = [tree(parent), tree(elsewhere)];

  const own = copied(named(9));
  const { folder, deleted, spared } = await save(parent, 1);
  expect(deleted).toEqual([own]);
  expect(spared.map((each) => each.folder)).toEqual([0, 1, 2, 3, 4, 5, 6, 7].map(named));
  rmSync(folder, { recursive: true });
  expect([tree(parent), tree(elsewhere)]).toEqual(before);
});

it('leaves one of two backups that end in the same millisecond', async () => {
  const parent = scratchFolder();
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  const both = [await save(parent), await save(parent)].map(({ folder }) => folder).sort();
  const manifest = JSON.parse(readFileSync(join(both[0], 'manifest.json'), 'utf8'));
  expect((await prune(both[0], manifest, 1)).deleted).toEqual([]);
  expect((await prune(both[1], manifest, 1)).deleted).toEqual([both[0]]);
});

it('does not count a damaged backup, and finishes a deletion that was cut short', async () => {
  const parent = scratchFolder();
  const [good, damaged] = [await save(parent), await save(parent)];
  rmSync(join(damaged.folder, 'shard-0.rdb'));
  expect(await save(parent, 2)).toMatchObject({ deleted: [], spared: [{ folder: damaged.folder }] });
  expect(existsSync(good.folder)).toBe(true);
  expect((await save(parent, 2)).deleted).toEqual([damaged.folder, good.folder]);
});
