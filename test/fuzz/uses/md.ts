import { md } from '../../../main/engine/layers/md';
import { Superblock090, Superblock1, superblockChecksum } from '../../../main/engine/layers/md/records';
import { readSuperblock } from '../../../main/engine/layers/md/superblock';
import { insist, isCount, show, showAll } from './trial';

const isRange = ({ offset, length }, size) => isCount(offset) && isCount(length) && offset + length <= size;

function useDevice(trial, device, parents) {
  const { size } = device.source;
  insist(isCount(size), 'the size of an array is no count');
  trial.skim(device.source, 2 ** 16);
  const checkExtent = (extent) => {
    const stored = { offset: extent.parentOffset, length: extent.length };
    insist(isRange(extent, size) && isRange(stored, parents[extent.parent].size), 'an extent lies out of bounds');
  };
  trial.page(100, () => device.toParent({ offset: trial.dice.below(size), length: size }), checkExtent);
  for (const range of device.footprint()) {
    insist(isRange(range, parents[range.parent].size), 'a footprint lies outside its member');
    trial.page(100, () => device.fromParent(range), checkExtent);
    trial.page(100, () => device.overhead(range));
  }
}

function use(trial, { images }) {
  const lost = trial.dice.chance(0.4) ? trial.dice.below(images.length) : -1;
  const members = images
    .map((source, index) => ({ header: md.probe(source), source, name: `disk ${index}` }))
    .filter(({ header }, index) => header && index !== lost);
  if (members.length === 0) return trial.report();
  for (const { header, source } of members) {
    for (const node of header.structures()) trial.attempt(() => node.fields());
    for (const region of header.regions()) insist(isRange(region, source.size), 'a region lies outside its member');
  }
  const context = { keys: {}, report: trial.report, verify: true };
  const { title, reason = '', details, devices } = md.assemble(members, context);
  show(title, reason);
  showAll(details);
  if (devices.length === 0) trial.report();
  for (const { table, members: used } of devices) {
    const parents = used.map((index) => members[index].source);
    useDevice(trial, md.open(structuredClone(table), parents, context), parents);
  }
}

/** One kind for each field of the superblocks and bad-block lists, with its place in every member. */
function survey(images) {
  const kinds = new Map();
  for (const [file, image] of images.entries()) {
    for (const node of md.probe(image).structures()) {
      for (const { name, offset, length } of node.fields()) {
        if (length > 8 || /\[([5-9]|\d\d+)\]/.test(name)) continue;
        kinds.set(name, [...(kinds.get(name) ?? []), { file, offset, length, name }]);
      }
    }
  }
  return { kinds: [...kinds.values()], superblocks: images.map((image) => readSuperblock(image).offset) };
}

/** A change to one member mostly gets that member left out, so half of the time the others get it too. */
function mend(trial, { sample, images, changes }) {
  if (!trial.dice.chance(0.85)) return [];
  const mended = [];
  for (const { file, offset, length } of trial.dice.chance(0.5) ? changes : []) {
    const within = offset - sample.superblocks[file];
    if (within < 0 || within + length > 4096) continue;
    for (const [other, start] of sample.superblocks.entries()) {
      images[other].write(start + within, images[file].read(offset, length));
      mended.push({ file: other, offset: start + within, length, told: 'change repeated' });
    }
  }
  for (const [file, image] of images.entries()) {
    const { offset, length, version } = readSuperblock(image) ?? {};
    if (!version) continue;
    const at = (version === '0.90' ? Superblock090 : Superblock1).fields.sb_csum.offset;
    const checksum = Buffer.alloc(4);
    checksum.writeUInt32LE(superblockChecksum(image.read(offset, length), at));
    image.write(offset + at, checksum);
    mended.push({ file, offset: offset + at, length: 4, told: 'checksum mended' });
  }
  return mended;
}

export const mdArrays = { aim: 0.9, use, survey, mend };
