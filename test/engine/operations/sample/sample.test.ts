import { inflateSync } from 'node:zlib';
import { Disk } from '../../../../main/engine/compat/disk';
import { readBytes } from '../../../../main/engine/core/source';
import { ContentSource } from '../../../../main/engine/fs/api/content';
import { walk } from '../../../../main/engine/fs/api/walk';
import { drivers } from '../../../../main/engine/fs/registry';
import { Ownership } from '../../../../main/engine/graph/owners';
import { versionsOf } from '../../../../main/engine/operations/history/versions';
import { writeSample } from '../../../../main/engine/operations/sample';
import { sampleStory } from '../../../../main/engine/operations/sample/story';
import { scan } from '../../../../main/engine/operations/scan/scan';
import { search } from '../../../../main/engine/operations/search/search';
import { sha256 } from '../../../support/random';
import { scratch } from '../../../support/scratch';

const fresh = scratch();
const problems = [];
const report = (problem) => problems.push(problem);
/** What the story leaves in the live tree and in each snapshot, and its pictures by their first paths. */
const [live, snapshots, pictures] = [new Map(), new Map(), new Map()];
let disk;

beforeAll(() => {
  const file = fresh('sample.img');
  writeSample(file);
  disk = Disk.open(file, { report });
  for (const { kind, path, from, name, content } of sampleStory().flatMap(({ steps }) => steps)) {
    const bytes = content?.();
    if (kind === 'snapshot') snapshots.set(name, new Map(live));
    else if (kind !== 'remove') live.set(path, bytes ? sha256(bytes) : live.get(from));
    live.delete(kind === 'remove' ? path : from);
    if (bytes && path.endsWith('.png')) pictures.set(path, bytes);
  }
});
afterAll(() => disk?.close());

function filesOf({ root, source }) {
  const files = [...walk({ path: '/', node: root }, { report })].filter(({ node }) => node.type === 'file');
  const hash = (node) => sha256(readBytes(new ContentSource(source, node), 0, node.stat().size));
  return new Map(files.map(({ path, node }) => [path, hash(node)]));
}

test('the live tree and three snapshots hold what the story says, and the check is clean', () => {
  const slot = disk.choose();
  expect(filesOf(disk.mount())).toEqual(live);
  expect(snapshots.size).toBe(3);
  for (const [name, files] of snapshots) expect(filesOf(disk.mount(slot, name))).toEqual(files);
  drivers.find(({ format }) => format === slot.format).check(disk.sourceOf(slot), { report });
  expect(problems).toEqual([]);
});

test('its history spans days, and its notes have four versions that survive', () => {
  const { history } = disk.mount();
  const times = history.points().map(({ time }) => time.seconds);
  expect(times.at(-1) - times[0]).toBeGreaterThan(8 * 86_400);
  expect(times.at(-1) - times[0]).toBeLessThan(9 * 86_400);
  const { versions } = versionsOf(history, '/notes/field.md', { report });
  expect(versions.map(({ survives }) => survives)).toEqual([true, true, true, true]);
});

test('a scan finds whole the three deleted pictures that its README promises', () => {
  const ownership = new Ownership(disk);
  const found = [...scan(disk.source, { report })]
    .filter(
      ({ type, state, offset }) => type === 'png' && state === 'intact' && ownership.allocationAt(offset) !== 'live',
    )
    .map(({ offset, length }) => sha256(readBytes(disk.source, offset, length)));
  expect(found).toEqual(['dunes', 'moonrise', 'planet'].map((name) => sha256(pictures.get(`/pictures/${name}.png`))));
});

test('the word that its README says to search for is there twice, besides in the README', () => {
  expect([...search(disk.source, { text: 'trilobite', encoding: 'utf8' }, { report })]).toHaveLength(3);
});

test('its heatmap has cells in every fifth of the scale', () => {
  const [map] = disk.mount().maps();
  const { key } = map.metrics.find(({ kind }) => kind === 'fraction');
  const values = Array.from({ length: map.count }, (_, index) => map.cell(index).values[key]).filter(Boolean);
  expect(new Set(values.map((value) => Math.min(4, Math.floor(value * 5)))).size).toBe(5);
});

test('its pictures hold as many pixels as they declare', () => {
  expect(pictures.size).toBe(7);
  for (const bytes of pictures.values()) {
    expect(inflateSync(bytes.subarray(41, -16)).length).toBe((1 + bytes.readUInt32BE(16) * 3) * bytes.readUInt32BE(20));
  }
});
