import fs from 'node:fs';
import path from 'node:path';
import { bufferSource } from '../../main/engine/core/source';
import { withSession } from '../../main/engine/operations/edit/session';
import { scratch } from '../support/scratch';
import { harness, LISTING, makeDisk, MIB, NOISE, writeTree } from './support';

const fresh = scratch();
const { service, events, run, ended } = harness();
let format;

beforeAll(async () => (format = (await service.imageFormats()).find((each) => each.format === 'lfs')));
afterAll(() => service.dispose());

async function newVolume(files) {
  const [file, from] = [fresh('volume.img'), fresh('tree')];
  writeTree(from, files);
  await service.createImage({ format: format.format, size: format.sizes.min, label: 'Test', path: file, from });
  const ref = { image: (await service.open(file)).id, volume: 1 };
  const edit = (name, request, input?) => service.edit(name, { ...ref, ...request }, input);
  return {
    file,
    ref,
    edit,
    save: (at, text) => edit('saveFile', { path: at, bytes: Buffer.from(text) }),
    names: async (folder, at?) =>
      (await service.query('listFolder', { ...LISTING, folder: { ...ref, at, path: folder } })).rows.map(
        ({ name }) => name,
      ),
    text: async (file, at?) => {
      const source = { kind: 'file', ...ref, at, path: file };
      return Buffer.from((await service.query('read', { source, offset: 0, length: 100 })).bytes).toString();
    },
  };
}

const causes = ({ image }) =>
  events.filter((event) => event.type === 'changed' && event.image.id === image).map(({ cause }) => cause);
const intrude = (file, text) =>
  withSession(file, {}, (session) => session.editor().writeFile('/a.txt', bufferSource(Buffer.from(text))));

test('editing is off until turned on, which writes nothing, and keeps a second writer out', async () => {
  const { file, ref, save, text } = await newVolume({ 'a.txt': 'one' });
  const before = fs.statSync(file).mtimeMs;
  await expect(save('/a.txt', 'two')).rejects.toMatchObject({ code: 'EROFS' });
  await service.setEditing(ref.image, true);
  expect(() => intrude(file, 'x')).toThrow(/being edited/);
  await service.setEditing(ref.image, false);
  expect(fs.statSync(file).mtimeMs).toBe(before);

  const rival = harness().service;
  await rival.setEditing((await rival.open(file)).id, true);
  await expect(service.setEditing(ref.image, true)).rejects.toMatchObject({ code: 'EBUSY' });
  await rival.dispose();
  await service.setEditing(ref.image, true);
  expect(await text('/a.txt')).toBe('one');
  await save('/a.txt', 'two');
  expect(causes(ref)).toEqual(['editing', 'editing', 'editing', 'edit']);
  expect(await text('/a.txt')).toBe('two');
});

test('formats that are only read say so', async () => {
  const { id, allVolumes } = await service.open(makeDisk(fresh('disk.img')));
  expect(allVolumes[1].can).toMatchObject({ history: false, edits: [], cleanPolicies: [] });
  await expect(service.edit('delete', { image: id, volume: 2, paths: ['/Zoo'] })).rejects.toThrow(/but not edited/);
  await expect(service.query('historyPoints', { image: id, volume: 2, start: 0, count: 1 })).rejects.toThrow(/ext4/);
});

test('files are added, named, moved and deleted, and a name that is taken is never lost unasked', async () => {
  const { ref, edit, names, text } = await newVolume({ 'a.txt': 'old', 'docs/a.txt': 'inner', 'x/docs/b': 'b' });
  await service.setEditing(ref.image, true);
  const host = fresh('host');
  writeTree(host, { 'a.txt': 'new', 'more/n.bin': NOISE });
  const hostPaths = [path.join(host, 'a.txt'), path.join(host, 'more')];
  const add = (existing) => edit('add', { folder: '/' }, { hostPaths, existing });
  await expect(add(undefined)).rejects.toMatchObject({ code: 'EEXIST' });
  expect((await add('skip')).paths).toEqual(['/more']);
  expect((await add('keep-both')).paths).toEqual(['/a (2).txt', '/more (2)']);
  expect(await text('/a.txt')).toBe('old');
  await add('replace');
  expect(await text('/a.txt')).toBe('new');

  await edit('newFolder', { folder: '/', name: 'box' });
  await edit('newFile', { folder: '/box', name: 'empty' });
  await expect(edit('newFile', { folder: '/', name: 'a.txt' })).rejects.toMatchObject({ code: 'EEXIST' });
  await expect(edit('rename', { path: '/a (2).txt', name: 'a.txt' })).rejects.toMatchObject({ code: 'EEXIST' });
  await expect(edit('rename', { path: '/a.txt', name: '../b' })).rejects.toMatchObject({ code: 'EINVAL' });
  await expect(edit('move', { paths: ['/a.txt', '/box'], folder: '/box' })).rejects.toThrow(/into itself/);
  await expect(edit('delete', { paths: ['/a.txt', '/absent'] })).rejects.toMatchObject({ code: 'ENOENT' });
  await edit('rename', { path: '/a (2).txt', name: 'c.txt' });
  await edit('move', { paths: ['/x/docs'], folder: '/' }, { existing: 'replace' });
  await edit('delete', { paths: ['/more', '/more/n.bin', '/more (2)', '/x'] });
  expect(await names('/')).toEqual(['box', 'docs', 'a.txt', 'c.txt']);
  expect([await names('/box'), await names('/docs')]).toEqual([['empty'], ['a.txt', 'b']]);
});

describe('a volume with a past', () => {
  let volume, ref;
  beforeAll(async () => {
    ({ ref } = volume = await newVolume({ 'a.txt': 'one', 'dir/n.bin': NOISE }));
    await service.setEditing(ref.image, true);
    await volume.edit('createSnapshot', { name: 'first' });
    await volume.save('/a.txt', 'two');
    await volume.edit('delete', { paths: ['/a.txt'] });
    await volume.edit('newFile', { folder: '/', name: 'later' });
  });

  test('queries and jobs read the point that they name', async () => {
    expect([await volume.names('/'), await volume.names('/', 'first')]).toEqual([
      ['dir', 'later'],
      ['dir', 'a.txt'],
    ]);
    const out = fresh('out');
    await run('export', { ...ref, at: 'first', files: [{ path: '/a.txt' }], manifest: 'none' }, { path: out });
    expect(fs.readFileSync(path.join(out, 'a.txt'), 'utf8')).toBe('one');
    await expect(volume.names('/', 'never')).rejects.toThrow(/never/);
  });

  test('points come newest first, with their operations', async () => {
    const page = await service.query('historyPoints', { ...ref, locate: 'first', start: 0, count: 100 });
    expect([page.rows[0].current, page.rows[page.located].name]).toEqual([true, 'first']);
    const { rows } = await service.query('pointOperations', { ...ref, point: page.rows[0].id, start: 0, count: 9 });
    expect(rows).toEqual([expect.stringMatching(/later/)]);
  });

  test('two points are compared, and a version is found and restored', async () => {
    const { items: changes } = await run('compare', { ...ref, from: 'first' });
    expect(changes.map(({ kind, path }) => `${kind} ${path}`).sort()).toEqual(['added /later', 'removed /a.txt']);
    const { items } = await run('versions', { ...ref, path: '/a.txt' });
    expect(items.map(({ state }) => state)).toEqual(['present', 'present', 'deleted']);
    await volume.edit('restore', { path: '/a.txt', from: items[1].point.id });
    expect(await volume.text('/a.txt')).toBe('two');
  });

  test('the blocks of a cell name their files, and lie where those files do', async () => {
    const [map] = (await service.query('volumeOverview', ref)).maps;
    const { firstBytes } = await service.query('fileInfo', { ...ref, path: '/dir/n.bin' });
    const cells = await service.query('mapCells', { ...ref, map: map.key, start: 0, count: 1024 });
    const holds = ({ offset, length }) => offset <= firstBytes.offset && firstBytes.offset < offset + length;
    const parts = await service.query('cellParts', { ...ref, map: map.key, cell: cells.findIndex(holds) });
    expect(map.hasParts).toBe(true);
    expect(parts.find(holds).blocks.find(holds)).toMatchObject({ state: 'live', path: '/dir/n.bin' });
  });

  test('an edit waits for a job that reads, a job for an edit, and closing for both', async () => {
    const hash = service.startJob('hash', {
      source: { kind: 'range', image: ref.image, range: { offset: 0, length: 8 * MIB } },
    });
    const saved = volume.save('/a.txt', 'three');
    const search = { source: { kind: 'file', ...ref, path: '/a.txt' }, query: { text: 'three', encoding: 'utf8' } };
    expect(await run('search', search)).toMatchObject({ state: 'done', items: [{ offset: 0 }] });
    expect((await ended(hash)).state).toBe('done');
    await saved;
    await volume.edit('deleteSnapshot', { name: 'first' });
    await volume.edit('clean', {});
    await Promise.all([volume.save('/a.txt', 'four'), service.close(ref.image)]);
    expect(withSession(volume.file, {}, (session) => session.editor().stat('/a.txt').size)).toBe(4);
  });
});

test('what another program writes is announced before it is shown', async () => {
  const { file, ref, text } = await newVolume({ 'a.txt': 'one' });
  expect(await text('/a.txt')).toBe('one');
  intrude(file, 'two');
  expect(await text('/a.txt')).toBe('two');
  expect(causes(ref)).toEqual(['outside']);
});

test('a writer that was written behind gives up, and writes nothing more', async () => {
  const { file, ref, save, text } = await newVolume({ 'a.txt': 'one' });
  const original = fs.readFileSync(file);
  await service.setEditing(ref.image, true);
  await save('/a.txt', 'two');
  fs.writeFileSync(file, original, { flag: 'r+' });
  await expect(save('/a.txt', 'three')).rejects.toThrow(/another program wrote/);
  expect(service.images().find(({ id }) => id === ref.image).editing).toBe(false);
  expect(fs.readFileSync(file).equals(original)).toBe(true);
  expect(await text('/a.txt')).toBe('one');
  await service.setEditing(ref.image, true);
  await save('/a.txt', 'four');
  expect(await text('/a.txt')).toBe('four');
});

test('a new image never replaces an open one', async () => {
  const { file, text } = await newVolume({ 'a.txt': 'one' });
  const image = { format: format.format, size: format.sizes.min, label: '', path: file };
  await expect(service.createImage(image)).rejects.toThrow(/image/);
  expect(await text('/a.txt')).toBe('one');
});
