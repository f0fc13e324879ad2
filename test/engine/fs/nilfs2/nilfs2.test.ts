import { readFileSync } from 'node:fs';
import path from 'node:path';
import { bufferSource } from '../../../../main/engine/core/source';
import { structureAt } from '../../../../main/engine/core/struct/structure';
import { GONE } from '../../../../main/engine/fs/api/driver';
import { nilfs2 } from '../../../../main/engine/fs/nilfs2';
import { Superblock } from '../../../../main/engine/fs/nilfs2/records';
import { superblockSum } from '../../../../main/engine/fs/nilfs2/superblock';
import { diffVolumes } from '../../../../main/engine/operations/history/diff';
import { native } from '../../../support/native';
import { checkStructures, findings, open, structures } from '../common/dos/support';

// test/fixtures/nilfs2/make.sh makes the image and records what lscp and lssu said of it.
const FIXTURE = path.join(__dirname, '../../../fixtures/nilfs2/crashed');
const image = native('xz', ['-dc', `${FIXTURE}.img.xz`], { encoding: 'buffer' });
const said = readFileSync(`${FIXTURE}.txt`, 'utf8').split('\n');
const rows = (tool) => said.map((line) => line.split(/ +/)).filter((row) => row[0] === tool && /^\d/.test(row[1]));
const [BLOCK, SPARE, ALL] = [1024, image.length - 4096, { offset: 0, length: image.length }];
const seq = (from, count) => Array.from({ length: count }, (_, n) => `${from + n}`.padStart(127, '0') + '\n').join('');
const BIG = seq(1, 3000);
const SYNCED = BIG.slice(0, 8192) + seq(9001, 32) + BIG.slice(12288);
const disk = open(nilfs2, image);
const { volume } = disk;
const [map] = volume.maps();
const parts = () => Array.from({ length: map.count }, (_, index) => map.parts(index)).flat();
const at = (point) => open({ mount: () => volume.history.mount(point) }, image);
const wiped = (offset) => Buffer.from(image).fill(0, offset, offset + BLOCK);

function expectFiles(state, note, others) {
  const many = Array.from({ length: 100 }, (_, n) => [`/many/entry-${n + 1}`, '']);
  const sparse = '\0'.repeat(5000 * BLOCK) + 'far\n';
  const files = { ...Object.fromEntries(many), '/docs/note.txt': note, '/hard': note, '/sparse': sparse, '/big': BIG };
  Object.assign(files, others);
  const names = ['/docs', '/many', '/link', '/pipe', '/.nilfs', ...Object.keys(files)];
  expect(state.paths().sort()).toEqual(names.sort());
  expect(Object.keys(files).filter((name) => state.read(name).toString() !== files[name])).toEqual([]);
  expect([state.node('/link').target(), state.node('/pipe').type]).toEqual(['docs/note.txt', 'special']);
}
const expectLive = (state) => expectFiles(state, 'third\n', { '/last.txt': 'last\n', '/big': SYNCED });

test('reads the live files, with the last data sync rolled forward', () => {
  expectLive(disk);
  expect(disk.damage()).toEqual([]);
});

test.each([
  ['2', 'first\n', { '/docs/doomed.txt': 'doomed\n' }],
  ['4', 'third\n', {}],
  ['5', 'third\n', { '/last.txt': 'last\n' }],
  ['6', 'third\n', { '/last.txt': 'last\n' }],
])('reads checkpoint %s', (point, note, others) => expectFiles(at(point), note, others));

test('lists the checkpoints as lscp does', () => {
  const points = volume.history.points();
  expect(points.map((p) => [p.id, p.time.seconds, p.snapshot, ...p.details.map(({ value }) => value)])).toEqual(
    rows('lscp').map(([, id, day, time, mode, flag, ...counts]) => [
      id,
      Date.parse(`${day}T${time}Z`) / 1000,
      mode === 'ss',
      ...counts,
      ...(flag === 'i' ? ['Internal'] : []),
    ]),
  );
  expect(at('1').paths()).toEqual(['/.nilfs']);
  expect(() => at('3')).toThrow(GONE);
  expect(() => at('7')).toThrow('there is no checkpoint');
});

test('maps the segments as lssu does', () => {
  const { categories } = map.metrics.find(({ key }) => key === 'state');
  const states = { '-d-': 'dirty', 'ad-': 'active', '---': 'clean' };
  expect(map.count).toBe(rows('lssu').length);
  for (const [, segment, , , state, blocks] of rows('lssu')) {
    const { values } = map.cell(Number(segment));
    const written = Math.round(values.written * (segment === '0' ? 60 : 64));
    expect([segment, categories[values.state], written]).toEqual([segment, states[state], Number(blocks)]);
  }
});

test('decodes every structure, with good checksums and links', () => {
  const { links, checksums } = checkStructures(disk);
  expect(links).toBeGreaterThan(200);
  expect(checksums).toBeGreaterThan(30);
  const fields = [...structures(volume.structures(), Infinity)].flatMap(({ node }) => node.fields?.() ?? []);
  expect(fields.filter(({ offset, length }) => !(offset >= 0 && offset + length <= image.length))).toEqual([]);
  const records = [...volume.records(ALL)].map((path) => structureAt(volume.structures(), path));
  expect(records.length).toBeGreaterThan(500);
  expect(records.filter(({ range }) => !range)).toEqual([]);
});

test('gives each byte of the segments one owner', () => {
  const nodes = new Map([volume.root, ...disk.entries().map(({ node }) => node)].map((node) => [node.id, node]));
  const owned = [...nodes.values()].flatMap((node) => [...node.extents(), ...node.overhead()]);
  const ranges = [...volume.regions(ALL), ...volume.freeRanges(ALL), ...owned]
    .filter(({ kind, offset }) => kind !== 'hole' && offset >= 4096 && offset < SPARE)
    .sort((a, b) => a.offset - b.offset);
  const ends = ranges.map(({ offset, length }) => offset + length);
  expect([...ranges.map(({ offset }) => offset), map.count * 64 * BLOCK]).toEqual([4096, ...ends]);
});

test('opens segments into live, dead and pinned blocks', () => {
  const blocks = parts().flatMap((part) => part.blocks);
  for (const { structure } of [...parts(), ...blocks]) if (structure) structureAt(volume.structures(), structure);
  const first = (state, name) => blocks.find(({ offset }) => offset === state.extents(name)[0].offset);
  expect(first(disk, '/last.txt')).toMatchObject({ state: 'live', file: disk.node('/last.txt').id });
  expect(first(at('2'), '/docs/doomed.txt').state).toBe('pinned');
  expect(blocks.find(({ offset }) => offset === image.indexOf('second\n')).state).toBe('dead');
});

test('finds both superblocks and every log in a scan', () => {
  const logs = parts().filter(({ structure }) => structure);
  expect(findings(nilfs2, image).map(([offset]) => offset)).toEqual([1024, ...logs.map(({ offset }) => offset), SPARE]);
});

test('tells what changed since the snapshot', () => {
  const changes = [...diffVolumes(at('2').volume, volume, { report: (problem) => expect(problem).toBeUndefined() })];
  expect(
    changes
      .filter(({ type }) => type === 'file')
      .map(({ kind, path }) => `${kind} ${path}`)
      .sort(),
  ).toEqual([
    'added /last.txt',
    'modified /big',
    'modified /docs/note.txt',
    'modified /hard',
    'removed /docs/doomed.txt',
  ]);
});

test('falls back on the spare superblock', () => {
  expect(nilfs2.probe(bufferSource(wiped(1024)))).toMatchObject({ found: true, label: 'crashed' });
  const spare = open(nilfs2, wiped(1024));
  expectLive(spare);
  expect(spare.damage()).toEqual(['superblock: no NILFS2 magic number']);
});

test('refuses an unknown feature', () => {
  const copy = Buffer.from(image);
  for (const sb of [copy.subarray(1024), copy.subarray(SPARE)]) {
    sb[Superblock.fields.s_feature_incompat.offset] = 8;
    sb.writeUInt32LE(superblockSum(sb), Superblock.fields.s_sum.offset);
  }
  expect(() => open(nilfs2, copy)).toThrow('incompatible feature bit 3');
});

test('does not roll a torn data sync forward', () => {
  expectFiles(open(nilfs2, wiped(image.indexOf(seq(9001, 1)))), 'third\n', { '/last.txt': 'last\n' });
});

test('reports a damaged log that hides later ones', () => {
  // The spare names checkpoint 2, so without the primary the later logs must be followed.
  const damaged = open(nilfs2, wiped(disk.extents('/last.txt')[0].offset).fill(0, 1024, 2048));
  expectFiles(damaged, 'third\n', {});
  expect(damaged.damage()).toContain('the log at block 492: it has a bad checksum, so the logs after it are not read');
});
