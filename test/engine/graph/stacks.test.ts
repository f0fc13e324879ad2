import fs from 'node:fs';
import { bufferSource, readBytes } from '../../../main/engine/core/source';
import { DeviceGraph } from '../../../main/engine/graph/device-graph';
import { DiskImage } from '../../../main/engine/graph/disk-image';
import { placesOfByte } from '../../../main/engine/graph/locations';
import { passParts } from '../../../main/engine/graph/pass-parts';
import { totalLength } from '../../../main/engine/operations/passes';
import { luksVolume, PASSPHRASE } from '../../support/luks';
import { lvmDisks, lvmSums } from '../../support/lvm';
import { stripeAround, unpackArrays } from '../../support/md-arrays';
import { sha256 } from '../../support/random';
import { scratch } from '../../support/scratch';

const fresh = scratch();
const arrays = unpackArrays(fresh());
const opened = [];
afterAll(() => opened.forEach((graph) => graph.close()));

function saved(bytes) {
  const path = fresh();
  fs.writeFileSync(path, bytes);
  return path;
}

const encrypted = (bytes) => fs.readFileSync(luksVolume(fresh(), saved(bytes)));

function discover([first, ...others], isUnlocked = true) {
  const graph = DeviceGraph.discover(new DiskImage(bufferSource(first)), {
    members: others.map((bytes) => ({ kind: 'file', path: saved(bytes) })),
    askSecrets: ({ wrongPassphrase }) => (isUnlocked && !wrongPassphrase ? [Buffer.from(PASSPHRASE)] : undefined),
  });
  opened.push(graph);
  return graph;
}

const statesOf = (graph) => graph.sets.map(({ type, state }) => `${type} ${state}`);

function digestOf(graph, name) {
  const { id, size } = graph.devices.find((device) => device.name.endsWith(name));
  return sha256(readBytes(graph.system(id).source, 0, size));
}

test('LVM on LUKS on md', () => {
  const [first, ...others] = lvmDisks('plain');
  const disks = [...stripeAround(encrypted(first)), ...others];
  const graph = discover(disks);
  expect(statesOf(graph)).toEqual(['md open', 'luks open', ...statesOf(discover([first, ...others]))]);
  expect(digestOf(graph, 'striped')).toBe(lvmSums()['plain/striped']);
  expect(statesOf(discover(disks, false))).toEqual(['md open', 'luks locked', 'lvm incomplete']);
});

test('LVM on md on LUKS', () => {
  const [first, ...others] = lvmDisks('plain');
  const [left, right] = stripeAround(first);
  const graph = discover([...others, left, encrypted(right)]);
  expect(statesOf(graph)).toEqual(['luks open', 'md open', ...statesOf(discover([first, ...others]))]);
  expect(digestOf(graph, 'spanning')).toBe(lvmSums()['plain/spanning']);
});

test('an array waits for a member that lies in another layer, and a byte is followed down through both', () => {
  const [first, second, third] = arrays['ext-raid5'].read();
  const graph = discover([...stripeAround(first), second, third]);
  expect(statesOf(graph)).toEqual(['md open', 'md open']);
  expect(digestOf(graph, 'ext-raid5')).toBe(arrays['ext-raid5'].digest);
  const [outer, inner] = graph.devices.slice(-2);
  const { below } = placesOfByte(graph, { device: inner.id, offset: 1080 });
  expect(below).toEqual([
    { device: outer.id, offset: 65536 + 1080, length: 1 },
    { offset: 8192 + 32768 + 1080, length: 1 },
  ]);
  expect(placesOfByte(graph, below[1]).above.at(-1)).toEqual({ device: inner.id, offset: 1080, length: 1 });
});

test('a pass reads an array once, and of its members only what lies outside their data', () => {
  const parts = passParts(discover(arrays['ext-raid5'].read()));
  expect(parts.map(({ ranges }) => totalLength(ranges))).toEqual([65536, 65536, 65536, arrays['ext-raid5'].size]);
});
