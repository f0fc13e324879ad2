import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { native } from '../support/native';
import { scratch } from '../support/scratch';
import { harness, LISTING, makeDisk, MIB, NOISE, WORKER, writeTree } from './support';

const fresh = scratch();
const PAGE = { start: 0, count: 1000 };
const sha = (file) => createHash('sha256').update(fs.readFileSync(file)).digest('hex');
let original, service, run, spills;

beforeAll(() => {
  original = makeDisk(fresh('original.img'));
  spills = fresh('spills');
  fs.mkdirSync(spills);
  // The real worker, but it spills where the test can look, and dies of one edit.
  const worker = fresh('worker.js');
  const script = `
    process.env.TMPDIR = ${JSON.stringify(spills)};
    require('node:os').tmpdir = () => process.env.TMPDIR;
    require('node:worker_threads').parentPort.on('message', ({ task }) => task.request?.text === 'die' && process.exit(1));
    require(${JSON.stringify(WORKER)});`;
  fs.writeFileSync(worker, script);
  ({ service, run } = harness(worker));
});
afterEach(async () => {
  for (const { id } of service.images()) await service.close(id);
  expect(fs.readdirSync(spills)).toEqual([]);
});
afterAll(() => service.dispose());

async function edited(file = fresh('disk.img')) {
  if (!fs.existsSync(file)) fs.copyFileSync(original, file);
  const image = (await service.open(file)).id;
  await service.setEditing(image, true);
  const inFile = (volume, at) => ({ kind: 'file', image, volume, path: at });
  return {
    file,
    image,
    inFile,
    disk: { kind: 'disk', image },
    edit: (name, request = {}, input?) => service.edit(name, { image, ...request }, input),
    ask: (name, request = {}) => service.query(name, { image, ...PAGE, ...request }),
    type: (source, offset, text, run?) => service.edit('patch', { source, offset, bytes: Buffer.from(text), run }),
    staged: () => service.summaryOf(image).staged,
    read: async (source, offset = 0, length = 100) => {
      const { bytes, staged } = await service.query('read', { source, offset, length });
      return { text: Buffer.from(bytes).toString('latin1'), staged };
    },
  };
}

test('keystrokes are one step, which queries and jobs see and the image does not', async () => {
  const { file, image, inFile, edit, ask, type, staged, read } = await edited();
  const source = inFile(2, '/Apple.md');
  await Promise.all([type(source, 0, 'x', 1), type(source, 0, 'A', 1), type(source, 1, 'M', 1)]);
  await type(source, 4, 'Y', 2);
  expect(staged()).toEqual({ steps: 2, bytes: 3, undo: 'Overtype 1 byte at 0x4 of Apple.md' });
  const marks = [
    { offset: 0, length: 2 },
    { offset: 4, length: 1 },
  ];
  expect(await read(source)).toEqual({ text: 'AMplY', staged: marks });
  expect((await run('search', { source, query: { text: 'MplY', encoding: 'utf8' } })).items).toHaveLength(1);
  expect((await ask('reviewFiles')).rows).toMatchObject([{ volume: 2, kind: 'modified', path: '/Apple.md' }]);
  expect((await ask('reviewStructures')).rows).toMatchObject([
    { record: '/Apple.md', before: '61 70 70 6c 65', after: '41 4d 70 6c 59' },
  ]);
  await expect(type(source, 4, 'ab')).rejects.toMatchObject({ code: 'ERANGE' });
  await expect(service.setEditing(image, false)).rejects.toMatchObject({ code: 'EBUSY' });

  await edit('undo');
  await edit('undo');
  expect(await read(source)).toEqual({ text: 'apple' });
  await edit('redo');
  expect(staged()).toMatchObject({ steps: 1, bytes: 2, redo: expect.stringContaining('0x4') });
  expect((await ask('stagedSteps')).rows).toEqual(['Overtype 2 bytes at 0x0 of Apple.md']);
  await edit('discard');
  expect(staged()).toEqual({ steps: 0, bytes: 0 });
  expect(await read(source)).toEqual({ text: 'apple' });
  expect(sha(file)).toBe(sha(original));
});

test('a fill keeps its phase across extents, and a hole is refused', async () => {
  const [file, tree] = [fresh('ext2.img'), fresh('tree')];
  writeTree(tree, { noise: NOISE.subarray(0, 20_000), sparse: 'start' });
  fs.truncateSync(path.join(tree, 'sparse'), 100_000);
  native('mke2fs', ['-q', '-t', 'ext2', '-b', 1024, '-d', tree, file, '1M']);
  const { inFile, edit, read, staged } = await edited(file);
  const fill = (source, length) =>
    edit('fill', { source, range: { offset: 1, length }, pattern: Buffer.from('abcde') });
  await expect(fill(inFile(1, '/sparse'), 50_000)).rejects.toThrow(/hole/);
  expect(staged().steps).toBe(0);
  await fill(inFile(1, '/noise'), 19_000);
  expect((await read(inFile(1, '/noise'), 1, 19_000)).text).toBe('abcde'.repeat(3800));
});

test('a field is set, its checksum mended, and the commit undone after reopening', async () => {
  const { file, image, edit, ask, staged } = await edited();
  const structure = ['v2', 'sb'];
  await expect(edit('setField', { structure, field: 's_max_mnt_count', text: '70000' })).rejects.toMatchObject({
    code: 'EINVAL',
  });
  const { brokenChecksums } = await edit('setField', { structure, field: 's_mnt_count', text: '7' });
  expect(brokenChecksums).toMatchObject([{ field: 's_checksum' }]);
  expect((await edit('recomputeChecksums')).brokenChecksums).toEqual([]);
  expect((await ask('reviewStructures')).rows).toMatchObject([
    { field: 's_mnt_count', before: '0', after: '7', structure },
    { field: 's_checksum', checksumGood: true },
  ]);
  expect((await ask('reviewFiles')).rows).toEqual([]);
  await edit('commit', { description: 'Seven mounts' });
  expect(staged().steps).toBe(0);
  expect(String(native('dumpe2fs', ['-h', `${file}?offset=${9 * MIB}`]))).toMatch(/Mount count: +7/);

  await service.close(image);
  const again = (await service.open(file)).id;
  const { rows } = await service.query('commits', { image: again, ...PAGE });
  expect(rows).toMatchObject([{ description: 'Seven mounts', undoable: true }]);
  for (const name of ['undoCommit', 'clearJournal']) {
    await expect(service.edit(name, { image: again, commit: rows[0].id })).rejects.toMatchObject({ code: 'EROFS' });
  }
  await service.setEditing(again, true);
  await expect(service.edit('undoCommit', { image: again, commit: rows[0].id + 1 })).rejects.toThrow(/last/);
  await service.edit('undoCommit', { image: again, commit: rows[0].id });
  expect(sha(file)).toBe(sha(original));
});

test('edits of FAT files are staged, reviewed and saved as a copy', async () => {
  const { file, image, edit, ask, staged } = await edited();
  await edit('saveFile', { volume: 1, path: '/img2.txt', bytes: Buffer.from('changed') });
  await edit('newFolder', { volume: 1, folder: '/', name: 'A new folder' });
  await edit('rename', { volume: 1, path: '/Zoo', name: 'zoo' });
  await edit('delete', { volume: 1, paths: ['/noise.bin'] });
  expect(staged()).toMatchObject({ steps: 4, undo: 'Delete noise.bin' });
  const listing = await service.query('listFolder', { ...LISTING, folder: { image, volume: 1, path: '/' } });
  expect(listing.rows.map(({ name }) => name)).toEqual(expect.arrayContaining(['A new folder', 'zoo']));
  expect((await ask('reviewFiles')).rows.map(({ kind, path: at }) => `${kind} ${at}`)).toEqual(
    expect.arrayContaining(['modified /img2.txt', 'added /A new folder', 'removed /noise.bin']),
  );
  expect((await ask('reviewStructures')).rows.some(({ field }) => field)).toBe(true);

  await expect(edit('saveAs', {}, { output: file })).rejects.toThrow(/image/);
  const output = fresh('copy.img');
  await edit('saveAs', {}, { output });
  expect(String(native('mtype', ['-i', `${output}@@1M`, '::img2.txt']))).toBe('changed');
  expect(sha(file)).toBe(sha(original));
});

test('staged edits outlive their writer', async () => {
  const { file, disk, edit, type, read, staged } = await edited();
  await type(disk, 2000, 'one');
  await type(disk, 3000, 'two');
  expect(fs.readdirSync(spills)).toHaveLength(1);
  await expect(edit('setField', { structure: [], field: '', text: 'die' })).rejects.toMatchObject({ code: 'ECRASH' });
  expect(staged()).toMatchObject({ steps: 2, bytes: 6 });
  await edit('undo');
  await edit('commit', { description: '' });
  expect(fs.readFileSync(file).toString('latin1', 2000, 2003)).toBe('one');
  expect((await read(disk, 3000, 3)).text).toBe('\0\0\0');
});

test('edits that another program wrote under are kept, but never committed', async () => {
  const { file, disk, edit, type, staged } = await edited();
  await type(disk, 2000, 'mine');
  fs.writeFileSync(file, 'theirs', { flag: 'r+' });
  const theirs = sha(file);
  await expect(edit('commit', { description: '' })).rejects.toThrow(/another program/);
  await expect(edit('setField', { structure: [], field: '', text: 'die' })).rejects.toMatchObject({ code: 'ECRASH' });
  await expect(edit('commit', { description: '' })).rejects.toThrow(/another program/);
  expect([staged().steps, sha(file)]).toEqual([1, theirs]);
});

test('a volume that is written at once waits for staged edits, and takes patches between its own', async () => {
  const file = fresh('log.img');
  const { format, sizes } = (await service.imageFormats()).find((each) => each.format === 'lfs');
  await service.createImage({ format, size: sizes.min, label: '', path: file });
  const { image, inFile, edit, type, read } = await edited(file);
  const save = (text) =>
    service.edit('saveFile', { image, volume: 1, path: '/a', bytes: Buffer.from(text) }, { mayLoseUndo: true });
  await edit('newFile', { volume: 1, folder: '/', name: 'a' });
  await save('one');
  await type(inFile(1, '/a'), 0, 'O');
  await expect(save('two')).rejects.toMatchObject({ code: 'EBUSY' });
  await edit('undo');
  await save('two');
  await type({ kind: 'disk', image: inFile(1, '/').image }, sizes.min - 1, 'z');
  await edit('commit', { description: '' });
  await save('three');
  expect((await read(inFile(1, '/a'))).text).toBe('three');
});
